import { INPUTS } from '../inputs/registry.js';
import { resolvePath } from '../links/config-values.js';
import { OUTPUTS } from '../outputs/registry.js';
import { EXTENSION_KEYS } from './extensions.js';
import type { Problem } from './problems.js';

type Entry = Record<string, unknown>;

function entriesOf(list: unknown): [index: number, entry: Entry][] {
  return Array.isArray(list) ? [...list.entries()].filter(([, entry]) => typeof entry?.type === 'string') : [];
}

/**
 * What is wrong between the parts of a config rather than in one. It reads the config as written, so that these are
 * reported together with the schema's findings.
 */
export function wiringProblems(config: Entry): Problem[] {
  const { mqtt, inputs, outputs } = config;
  const problems: Problem[] = [];
  const needsBroker = 'needs a broker: set `mqtt` at the top of the config, or `broker` here';
  const readOnly = 'has to publish, but its broker is `readOnly`';
  const isReadOnly = (broker: unknown): boolean => ((broker ?? mqtt) as Entry | undefined)?.readOnly === true;
  const ports = new Set<string>();
  for (const [index, { type, broker, path, rebirth }] of entriesOf(inputs)) {
    const definition = INPUTS[type as string];
    if (definition && !definition.link && !broker && !mqtt)
      problems.push({ path: ['inputs', index], message: needsBroker });
    if (rebirth && isReadOnly(broker)) problems.push({ path: ['inputs', index, 'rebirth'], message: readOnly });
    if (typeof path !== 'string') continue;
    if (ports.has(resolvePath(path)))
      problems.push({ path: ['inputs', index, 'path'], message: 'another input has this port' });
    ports.add(resolvePath(path));
  }
  const names = new Set<unknown>();
  for (const [key, { usesBroker, hasOutput }] of Object.entries(EXTENSION_KEYS)) {
    if (!config[key]) continue;
    const { broker } = config[key] as Entry;
    if (usesBroker && !broker && !mqtt) problems.push({ path: [key], message: 'needs a broker: set `mqtt`' });
    if (usesBroker && isReadOnly(broker)) problems.push({ path: [key], message: readOnly });
    if (hasOutput) names.add(key);
  }
  for (const [index, { type, broker, name = type }] of entriesOf(outputs)) {
    const path = ['outputs', index];
    if (OUTPUTS[type as string]?.usesBroker && !broker && !mqtt) problems.push({ path, message: needsBroker });
    if (OUTPUTS[type as string]?.usesBroker && isReadOnly(broker)) problems.push({ path, message: readOnly });
    if (names.has(name))
      problems.push({ path, message: `another output is called ${name}; give this one its own \`name\`` });
    names.add(name);
  }
  return problems;
}
