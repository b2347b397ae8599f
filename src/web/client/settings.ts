// What a user can set without a config, and the rules of the config that apply too.
import { roundForPeople } from '../../core/text.js';
import type { EngineCommand } from '../../engine/commands/schema.js';
import { QUANTITY_NAMES } from '../../engine/meaning/quantities.js';
import { settingText, type UserSetting } from '../../engine/settings/user-settings.js';
import type { DeviceDetail, GatewayView, LiveSignal, ModeRow } from '../api.js';
import { send, submit } from './commands.js';
import { ask, choice, field } from './dialog.js';
import { type Child, h } from './dom.js';
import { badge, button, empty, entry, heading, list } from './parts.js';
import { get } from './view.js';
import { bandText, joined, valueText, withUnit } from './words.js';

type SetCommand = Extract<EngineCommand, { command: 'set' }>;

const SENSITIVITY_WORDS: Record<number, string> = {
  1: 'only the largest faults',
  3: 'low',
  5: 'normal',
  7: 'high',
  10: 'every oddity',
};

function sensitivityChoice({ sensitivity }: UserSetting): HTMLSelectElement {
  const levels = new Set([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, sensitivity ?? 1]);
  const options = [...levels].map(
    (level) => [String(level), [level, SENSITIVITY_WORDS[level]].filter(Boolean).join(': ')] as const,
  );
  return choice([['', 'Not set here'], ...options], String(sensitivity ?? ''));
}

function numberBox(value: number | undefined, placeholder: string, min?: number): HTMLInputElement {
  return h('input', { type: 'number', step: 'any', value, placeholder, min });
}

function numberIn({ value }: HTMLInputElement | HTMLSelectElement): number | null {
  return value === '' ? null : Number(value);
}

function ignoreBox(text: string): [box: HTMLInputElement, label: HTMLElement] {
  const box = h('input', { type: 'checkbox' });
  return [box, h('label', { class: 'check' }, box, text)];
}

async function editSignal(device: string, signal: LiveSignal): Promise<void> {
  const { name, label = name, unit, usual, quantity: guess, leastChange: least } = signal;
  const { settings } = await get<DeviceDetail>('device', { name: device, limit: 0 });
  const setting = settings.find((each) => each.signal === name) ?? {};
  const inUnit = (text: string): string => (unit ? `${text} (${unit})` : text);
  const inherited = (own: number | undefined, limit: number | undefined): string =>
    own === undefined && limit !== undefined ? `${limit}, as now` : 'none';
  const [min, max] = [
    numberBox(setting.min, inherited(setting.min, signal.min)),
    numberBox(setting.max, inherited(setting.max, signal.max)),
  ];
  const sensitivity = sensitivityChoice(setting);
  const leastChange = numberBox(
    setting.leastChange,
    least && setting.leastChange === undefined ? `${roundForPeople(least)}, as now` : 'automatic',
    0,
  );
  const quantities = QUANTITY_NAMES.toSorted().map((each) => [each, each] as const);
  const automatic = setting.quantity ? 'Automatic' : `Automatic: ${guess ?? 'unknown'}`;
  const quantity = choice(
    [['', automatic], ['none', 'none: go by its own history alone'], ...quantities],
    setting.quantity ?? '',
  );
  const [ignore, ignoreLabel] = ignoreBox(
    "Ignore this signal. What was learned about it is lost, and so are the device's modes and relations.",
  );
  const content = [
    h('p', {}, joined(`Now ${valueText(signal)}`, usual && `usually ${withUnit(bandText(usual), unit)}`)),
    h('div', { class: 'pair' }, field(inUnit('Lower limit'), min), field(inUnit('Upper limit'), max)),
    h('small', {}, 'Passing a limit is an alert at once, whatever has been learned.'),
    field('Sensitivity', sensitivity),
    field(inUnit('Least change'), leastChange, 'A smaller change never alerts.'),
    field('Quantity', quantity),
    ignoreLabel,
  ];
  const answer = (): Promise<string | undefined> =>
    submit({
      ...{ command: 'set', device, signal: name, min: numberIn(min), max: numberIn(max) },
      ...{ sensitivity: numberIn(sensitivity), leastChange: numberIn(leastChange) },
      quantity: (quantity.value || null) as SetCommand['quantity'],
      ...(ignore.checked && { ignore: true }),
    });
  ask({ title: `Settings for ${label}`, content, yes: 'Save', answer });
}

export function signalSettingsButton(device: string, signal: LiveSignal, text: string = 'Settings'): HTMLElement {
  // If the service does not answer, the page says so already.
  const press = (): Promise<void> => editSignal(device, signal).catch(() => {});
  return h(
    'button',
    { type: 'button', class: 'small', 'aria-label': `${text} for ${signal.label ?? signal.name}`, press },
    text,
  );
}

export function deviceSettingsButton({ name: device, label = device, settings }: DeviceDetail): HTMLElement {
  return button('Settings', () => {
    const sensitivity = sensitivityChoice(settings.find(({ signal }) => signal === undefined) ?? {});
    const [ignore, ignoreLabel] = ignoreBox('Ignore this device. What was learned about it is lost.');
    const answer = async (): Promise<string | undefined> => {
      const wrong = await submit({
        command: 'set',
        device,
        sensitivity: numberIn(sensitivity),
        ...(ignore.checked && { ignore: true }),
      });
      if (wrong === undefined && ignore.checked) location.hash = '';
      return wrong;
    };
    const content = [
      field('Sensitivity', sensitivity, 'Limits and the rest are set from the plot of each signal.'),
      ignoreLabel,
    ];
    ask({ title: `Settings for ${label}`, content, yes: 'Save', answer });
  });
}

export function nameModeButton(device: string, { id, name }: ModeRow): HTMLElement {
  const press = (): void => {
    const box = h('input', { type: 'text', value: name, maxlength: 64, placeholder: 'such as idle or running' });
    const answer = (): Promise<string | undefined> =>
      submit({ command: 'name-mode', device, mode: id, name: box.value.trim() || null });
    ask({
      title: `Name mode ${id}`,
      content: field('Name', box, 'It is used in alerts and on the mode topic.'),
      yes: 'Save',
      answer,
    });
  };
  return h(
    'button',
    { type: 'button', class: 'small', 'aria-label': `Name mode ${id}`, press },
    name ? 'Rename' : 'Name',
  );
}

/** As it would be written in the config. */
function writtenText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(writtenText).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  return `{${Object.entries(value)
    .map(([key, item]) => `${key}: ${writtenText(item)}`)
    .join(', ')}}`;
}

export function settingsAndRules({ name: device, settings, rules }: DeviceDetail): Child {
  const own = settings.map((setting) => {
    const { signal } = setting;
    // Without a signal, `reset` would take back those of the signals too.
    const undoing = setting.ignore ? { ignore: null } : signal === undefined ? { sensitivity: null } : { reset: true };
    const remove = (): Promise<void> => send({ command: 'set', device, signal, ...undoing });
    const isRemovable = signal !== undefined || setting.sensitivity !== undefined;
    return entry(
      [badge('set here'), signal ?? 'The whole device'],
      settingText(setting),
      isRemovable && button(setting.ignore ? 'Watch again' : 'Remove', remove, 'small'),
    );
  });
  const written = rules.map(({ index, rule: { device: devices = 'every device', signal, ...keys } }) =>
    entry(
      [badge(`rules[${index}]`), joined(String(devices), signal !== undefined && String(signal))],
      writtenText(keys).slice(1, -1),
    ),
  );
  const help = h('p', {}, 'Limits, sensitivity and the rest can be set from the plot of each signal.');
  return [
    heading(
      'Settings and rules',
      rules.length > 0 && h('small', {}, 'What is set here wins over the rules of the config.'),
    ),
    list([...written, ...own]) || empty('Nothing is set', help),
  ];
}

/** An ignored device is in no other list. */
export function ignoredList({ ignored }: GatewayView): Child {
  const entries = ignored.map(({ device, signal }) =>
    entry(
      signal ?? device,
      signal === undefined ? 'the whole device' : device,
      button('Watch again', () => send({ command: 'set', device, signal, ignore: null }), 'small'),
    ),
  );
  return entries.length > 0 && [heading('Ignored'), list(entries)];
}
