import { counted, formatDuration, listSome } from '../../core/text.js';
import type { FleetView } from '../../fleet/report.js';
import { type Child, h } from './dom.js';
import { badge, empty, entry, heading, list } from './parts.js';
import { ago, joined } from './words.js';

/** What a fleet's merger has in place of devices. */
export function fleetSections(
  { everyMs, gateways, gatewayCount, groups, fewestToCompare }: FleetView,
  nowMs: number,
): Child {
  const period = formatDuration(everyMs);
  if (gatewayCount === 0) {
    const help = `A gateway appears here with its first summary. It needs "fleet" in its config, and sends one every ${period}.`;
    return [heading('Gateways'), empty('No gateway has reported yet', h('p', {}, help))];
  }
  const cards = gateways.map(({ name, isOffline, devices, lastSummaryMs, advice }) =>
    h(
      'div',
      { class: 'card device', 'data-key': name },
      h('strong', {}, name),
      badge(isOffline ? 'offline' : 'online'),
      h('small', {}, joined(counted(devices, 'device'), `last summary ${ago(lastSummaryMs, nowMs)}`, advice)),
    ),
  );
  const entries = groups.map(({ name, signals, devices, odd, oddCount }) => {
    const [state, verdict] =
      devices < fewestToCompare
        ? ['too few', `Too few peers to compare: it takes ${fewestToCompare} devices with the same signals.`]
        : oddCount > 0
          ? ['alerting', `Unlike their peers: ${listSome(odd, odd.length, oddCount)}.`]
          : ['normal', 'None is unlike its peers.'];
    return entry(
      [badge(state), joined(name, counted(devices, 'device'))],
      `${verdict} Signals: ${signals.join(', ')}.`,
    );
  });
  const shown = gatewayCount > gateways.length && `${gateways.length} are shown`;
  return [
    heading(counted(gatewayCount, 'gateway'), h('small', {}, joined(shown, `a summary every ${period}`))),
    h('div', { class: 'devices' }, cards),
    h('section', {}, heading('Groups of like devices'), list(entries) || empty('No device has been summarised yet')),
  ];
}
