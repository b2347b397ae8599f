import type { Command } from './command.js';
import type { ControlName } from './control.js';

function control(name: ControlName): () => Promise<Command> {
  return async () => (await import('./control.js')).controlCommand(name);
}

function lasting(load: () => Promise<Command>): () => Promise<Command> {
  return async () => {
    (await import('./lean-runtime.js')).keepRuntimeLean();
    return load();
  };
}

/** Each command's code is loaded only when it is called. */
export const COMMANDS: Readonly<Record<string, { summary: string; load(): Promise<Command> }>> = {
  run: { summary: 'Watch serial and MQTT feeds, and publish alerts.', load: lasting(() => import('./run.js')) },
  demo: { summary: 'Watch a simulated plant that develops faults.', load: lasting(() => import('./demo.js')) },
  check: { summary: 'Check a config, and say how many devices fit in memory.', load: () => import('./check.js') },
  record: { summary: 'Save a live feed to a file.', load: lasting(() => import('./record.js')) },
  replay: { summary: 'Print the alerts that a file of readings would have raised.', load: () => import('./replay.js') },
  learn: { summary: 'Teach a service from the history in files.', load: () => import('./learn/index.js') },
  train: { summary: 'Fit an ONNX model to the history in a file.', load: () => import('./train.js') },
  analyze: { summary: 'Report on the history in a file.', load: () => import('./analyze.js') },
  fleet: {
    summary: 'Merge the summaries of many gateways, and ask about them.',
    load: () => import('./fleet/index.js'),
  },
  status: { summary: 'Ask a running service what it watches and what is open.', load: () => import('./status.js') },
  'test-alert': { summary: 'Tell it to send a test through every output.', load: () => import('./test-alert.js') },
  incidents: { summary: 'List or export the lasting log of incidents.', load: () => import('./incidents.js') },
  acknowledge: { summary: 'Tell it that you know of an incident.', load: control('acknowledge') },
  dismiss: { summary: 'Tell it that an incident is normal.', load: control('dismiss') },
  undismiss: { summary: 'Take back what one dismissal taught.', load: control('undismiss') },
  set: { summary: 'Set a limit or the sensitivity, or ignore a signal.', load: () => import('./set.js') },
  mute: { summary: "Tell it to hold back a device's alerts for a while.", load: control('mute') },
  unmute: { summary: 'Tell it to end a mute.', load: control('unmute') },
  relearn: { summary: 'Tell it to learn a device afresh.', load: control('relearn') },
  forget: { summary: 'Tell it that a device is gone for good.', load: control('forget') },
  container: { summary: 'Run with settings from the environment.', load: lasting(() => import('./container.js')) },
  'add-on': { summary: 'Run as a Home Assistant add-on.', load: lasting(() => import('./add-on.js')) },
};
