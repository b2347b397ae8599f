// Writes the config's JSON Schema, and the reference in docs/configuration.md, from the schema that validates it.
// Usage: npx tsx scripts/config-reference.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { configSchema } from '../src/config/schema.js';
import { durationSchema, sizeSchema } from '../src/core/quantities.js';
import { DETECTORS } from '../src/detectors/registry.js';

type Schema = z.core.JSONSchema.JSONSchema;

const SCHEMA_PATH = fileURLToPath(new URL('../config/config.schema.json', import.meta.url));
const PAGE_PATH = fileURLToPath(new URL('../docs/configuration.md', import.meta.url));
const MARK = '<!-- The rest is written by scripts/config-reference.ts. -->';
const NOUNS: Record<string, string> = { string: 'text', integer: 'whole number', boolean: 'true, false' };

function jsonSchema(): Schema {
  const quantities = new Map<unknown, string>([
    [(durationSchema as unknown as z.ZodPipe).in, 'duration'],
    [(sizeSchema as unknown as z.ZodPipe).in, 'size'],
  ]);
  const schema = z.toJSONSchema(configSchema, {
    io: 'input',
    target: 'draft-7',
    override({ zodSchema, jsonSchema: node }) {
      if (quantities.has(zodSchema)) node.title = quantities.get(zodSchema);
      if (node.minimum === Number.MIN_SAFE_INTEGER) delete node.minimum;
      if (node.maximum === Number.MAX_SAFE_INTEGER) delete node.maximum;
    },
  }) as Schema;
  const { description, ...broker } = (schema.properties as Record<string, Schema>).mqtt;
  const mqtt = { description, anyOf: [{ type: 'string', title: 'URL' }, broker] } as Schema;
  return { ...schema, title: 'driftgate config', properties: { ...schema.properties, mqtt } };
}

/** One table for each object. An object that occurs in several places is linked to, not repeated. */
function reference(root: Schema): string {
  const sections: { heading: string; schema: Schema }[] = [{ heading: 'Top level', schema: root }];
  const shapeOf = ({ properties }: Schema): string => JSON.stringify(properties);

  function linkTo(schema: Schema, path: string): string {
    const type = (schema.properties?.type as Schema | undefined)?.const;
    let section = sections.find((known) => shapeOf(known.schema) === shapeOf(schema));
    if (!section) {
      section = { heading: type ? `${path}: ${type}` : path, schema };
      sections.push(section);
    }
    const anchor = section.heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
    return `[${type ?? section.heading}](#${anchor})`;
  }

  function valuesOf(schema: Schema, path: string): string {
    if (schema.title && !schema.properties) return schema.title;
    const alternatives = schema.anyOf ?? schema.oneOf;
    if (alternatives) return [...new Set(alternatives.map((one) => valuesOf(one as Schema, path)))].join(', ');
    const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
    if (choices) return [...new Set(choices.map((choice) => `\`${choice}\``))].join(', ');
    if (schema.properties) return Object.keys(schema.properties).length > 0 ? linkTo(schema, path) : '`{}`';
    if (schema.type === 'array') return `list of ${valuesOf((schema.items ?? {}) as Schema, path)}`;
    if (schema.type === 'object') return `by name: ${valuesOf(Object(schema.additionalProperties), path)}`;
    const noun = [schema.type ?? 'anything']
      .flat()
      .map((type) => NOUNS[type] ?? type)
      .join(', ');
    const { minimum, maximum, exclusiveMinimum, exclusiveMaximum } = schema;
    const bounds = Object.entries({
      from: minimum,
      above: exclusiveMinimum,
      'up to': maximum,
      below: exclusiveMaximum,
    });
    return [noun, ...bounds.flatMap(([word, bound]) => (bound === undefined ? [] : [word, bound]))].join(' ');
  }

  function table({ heading, schema }: (typeof sections)[number]): string {
    const rows = Object.entries(schema.properties as Record<string, Schema>).flatMap(([key, property]) => {
      if (key === 'type' && property.const) return [];
      const detector = heading === 'detectors' ? DETECTORS.find(({ name }) => name === key) : undefined;
      const value = detector?.onByDefault ?? property.default;
      const fallback = value === undefined ? '' : `\`${JSON.stringify(value).replace(/^"|"$/g, '')}\``;
      const cells = [
        `\`${key}\``,
        valuesOf(property, schema === root ? key : `${heading.replace(/: .*/, '')}.${key}`),
        schema.required?.includes(key) ? 'required' : fallback,
        property.description ?? '',
      ];
      return [`| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`];
    });
    const introduction = heading.includes(':') && schema.description ? [schema.description, ''] : [];
    return [
      `### ${heading}`,
      '',
      ...introduction,
      '| Key | Values | Default | Meaning |',
      '|---|---|---|---|',
      ...rows,
    ].join('\n');
  }

  // The list grows while it is walked.
  const tables: [string, string][] = [];
  for (const section of sections) tables.push([section.heading, table(section)]);
  const order = Object.keys(root.properties ?? {});
  const rankOf = (heading: string): number => order.indexOf(heading.split(/[.:]/)[0]);
  return tables
    .sort(([one], [other]) => rankOf(one) - rankOf(other))
    .map(([, text]) => text)
    .join('\n\n');
}

/** What each generated file should hold, by path. */
export function generatedFiles(): Record<string, string> {
  const schema = jsonSchema();
  const [introduction] = readFileSync(PAGE_PATH, 'utf8').split(MARK);
  return {
    [SCHEMA_PATH]: `${JSON.stringify(schema, null, 1)}\n`,
    [PAGE_PATH]: `${introduction}${MARK}\n\n${reference(schema)}\n`,
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, text] of Object.entries(generatedFiles())) writeFileSync(path, text);
}
