import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { parseDurationMs } from '../../core/quantities.js';
import { counted, shortIsoTime } from '../../core/text.js';
import { FLEET_LIMITS } from '../../fleet/limits.js';
import { type Answer, answerSchema, type Question, questionSchema } from '../../fleet/messages.js';
import { Asker } from '../../service/extensions/fleet/exchange.js';
import { columns } from '../columns.js';
import { type Call, parseCall } from '../command.js';
import { FORMAT_FLAG, formatOf, printResult } from '../results.js';
import { BROKER_FLAGS, PATIENCE_MS, visitBroker } from './broker.js';

const SYNTAX = {
  usage: 'fleet seen SIGNAL=VALUE… [options]',
  description: 'Lists the nearest states that any gateway has seen. Signals that are left out do not count.',
  flags: {
    ...BROKER_FLAGS,
    group: { value: 'NAME', help: 'The name or id of the group, if several have these signals.' },
    shared: { help: 'Search the shared library of states that came with an alert.' },
    top: { value: 'N', help: 'How many to list, up to 32. Default: 5.' },
    deadline: { value: 'DURATION', help: 'Gateways that have not answered by then are named. Default: 5s.' },
    format: FORMAT_FLAG,
  },
  operands: [1, FLEET_LIMITS.signals],
  examples: ['fleet seen temp=78 vibration=4.1 --mqtt mqtt://broker.example'],
} as const;

const EXPECTATIONS: Readonly<Record<PropertyKey, string>> = {
  values: `expected SIGNAL=VALUE, with a number of at most ${LIMITS.magnitude}`,
  group: '--group: expected a name or an id',
  k: '--top: expected a whole number from 1 to 32',
  deadlineMs: '--deadline: expected a duration from 100ms to 1m',
};

function questionOf({ flags, operands }: Call<typeof SYNTAX.flags>): Question {
  const values = operands.map((operand) => {
    const [, signal, value] = /^(.+)=\s*([^=\s]+)$/s.exec(operand) ?? [];
    return [signal, Number(value)];
  });
  const { group, shared = false, top = '5', deadline = '5s' } = flags;
  const result = questionSchema.safeParse({
    values,
    group,
    shared,
    k: Number(top),
    deadlineMs: parseDurationMs(deadline),
  });
  if (result.success) return result.data;
  const [key, index] = result.error.issues[0].path;
  throw new InputError(`${key === 'values' ? `"${operands[index as number]}": ` : ''}${EXPECTATIONS[key]}`);
}

function answerLines({ group, signals, matches, answered, missing }: Exclude<Answer, { problem: string }>): string[] {
  const rows = matches.map(({ distance, gateway, device, time, values, alert = '' }) => [
    ...[String(distance), `${gateway}/${device}`, shortIsoTime(time)],
    ...[...values.map(String), alert],
  ]);
  return [
    `${group}: ${counted(answered, 'gateway')} answered`,
    ...(missing.length > 0 ? [`No answer from ${missing.join(', ')}, where there may be something nearer.`] : []),
    ...(rows.length === 0
      ? ['Nothing has been stored.']
      : [
          ...columns([['distance', 'device', 'last seen', ...signals, 'alert'], ...rows]),
          "Distances are in units of the signals' noise: up to about 3 is the same state.",
        ]),
  ];
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const question = questionOf(call);
  const format = formatOf(call.flags.format);
  const answer = await visitBroker(call.flags, async ({ link, merger, name, connected }) => {
    const asker = new Asker(link, name, 'seen');
    await connected;
    const reply = (await asker.ask([merger], question, answerSchema, question.deadlineMs + PATIENCE_MS)).get(merger);
    if (!reply)
      throw new Error(`the merger "${merger}" did not answer: is \`driftgate fleet\` running on this broker?`);
    return reply;
  });
  if ('problem' in answer) throw new InputError(answer.problem);
  await printResult(format, answer, answerLines(answer));
}
