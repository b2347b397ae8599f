import { counted, formatBytes } from '../../core/text.js';
import type { GatewayView } from '../api.js';
import { type Child, h } from './dom.js';
import { badge, empty, heading } from './parts.js';
import { joined, roughly } from './words.js';

function tile(title: string, ...content: Child[]): HTMLElement {
  return h('div', { class: 'card tile' }, h('h3', {}, title), content);
}

function item(first: Child, second?: string): HTMLElement {
  return h('p', {}, h('span', {}, first), second && h('small', {}, second));
}

/** Why there are no devices, and what to do about it. */
export function noDevicesYet({ links, topics, messages, notes }: GatewayView): HTMLElement {
  const help = (text: Child): HTMLElement => h('p', {}, text);
  if (!links.some(({ isUp }) => isUp)) {
    const causes = links.map(({ name, cause }) => help(`${name}: ${cause}.`));
    return empty('Not connected yet', causes, help('driftgate keeps trying.'));
  }
  if (topics.length === 0) {
    return empty(
      'Connected, no readings yet',
      help('Check the baud rate, and that the device prints a line per reading.'),
      notes.map(help),
    );
  }
  return empty(
    'Connected, no readings yet on these topics',
    help(topics.map((topic) => [h('code', {}, topic), topic === '#' && 'every topic'])),
    help(
      messages > 0
        ? `${counted(messages, 'message')} came, but none was a new reading. Retained messages do not count.`
        : 'A device appears here with its first message: a number, or JSON with numbers in it.',
    ),
    notes.map(help),
  );
}

export function gatewayHealth(gateway: GatewayView): Child {
  const { version, uptimeSeconds, readings, links, outputs, memory, disk, dropped, notes, training } = gateway;
  const { usedBytes, budgetBytes, processBytes } = memory;
  const about = joined(`version ${version}`, `up ${roughly(uptimeSeconds * 1000)}`, counted(readings, 'reading'));
  const tiles = [
    tile(
      'Links',
      links.length === 0 && item('None are set.'),
      links.map(({ name, isUp, cause, outages }) =>
        item([badge(isUp ? 'up' : 'down'), name], joined(cause, outages > 0 && `lost ${counted(outages, 'time')}`)),
      ),
    ),
    tile(
      'Outbox',
      outputs.length === 0 && item('No outputs are set.'),
      outputs.map(({ name, sent, waiting, dropped: lost, lastError }) =>
        item(
          name,
          joined(`${sent} sent`, `${waiting} waiting`, lost > 0 && `${lost} dropped`, waiting > 0 && lastError),
        ),
      ),
    ),
    tile(
      'Memory budget',
      item(`${formatBytes(usedBytes)} of ${formatBytes(budgetBytes)}`),
      h('progress', { value: usedBytes, max: budgetBytes, 'aria-label': 'Memory budget in use' }),
      item(false, `${formatBytes(processBytes)} in the process.`),
      item(false, disk.isWritable ? `${formatBytes(disk.bytesWritten)} written to disk.` : `Not saved: ${disk.error}`),
    ),
    training &&
      (training.models > 0 || training.training !== null || training.problem !== null) &&
      tile(
        'Models',
        item(`${training.models} of at most ${training.mostModels}`, 'trained here, for signals with a waveform'),
        training.training !== null && item(false, `Now training on ${training.training}.`),
        training.problem !== null && item(badge('down'), training.problem),
      ),
    tile(
      'Dropped',
      dropped.length === 0 && item('Nothing since the start.'),
      dropped.map(({ count, meaning }) => item(h('strong', {}, count.toLocaleString('en')), meaning)),
      notes.slice(-5).map((note) => item(false, note)),
    ),
  ];
  return [heading('Gateway', h('small', {}, about)), h('div', { class: 'tiles' }, tiles)];
}
