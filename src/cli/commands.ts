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
  status: {
    summary: 'Show what the running service watches, and its open incidents.',
    load: () => import('./status.js'),
  },
  'test-alert': { summary: 'Send a test alert through every output.', load: () => import('./test-alert.js') },
  incidents: { summary: 'List or export past and open incidents.', load: () => import('./incidents.js') },
  acknowledge: { summary: 'Say that you know of an incident, which stops reminders.', load: control('acknowledge') },
  dismiss: { summary: 'Close an incident, and learn that it was normal.', load: control('dismiss') },
  undismiss: { summary: 'Take back what one dismissal taught.', load: control('undismiss') },
  set: { summary: 'Set a limit or the sensitivity, or ignore a signal.', load: () => import('./set.js') },
  mute: { summary: "Stop a device's alerts for a while.", load: control('mute') },
  unmute: { summary: 'End a mute early.', load: control('unmute') },
  relearn: { summary: 'Discard what was learned about a device, and start again.', load: control('relearn') },
  forget: { summary: 'Remove a device that is gone for good.', load: control('forget') },
  container: {
    summary: 'Run with settings from environment variables.',
    load: lasting(() => import('./container.js')),
  },
  'add-on': { summary: 'Run as a Home Assistant add-on.', load: lasting(() => import('./add-on.js')) },
};
