import { WeightedCovariance } from '../../algorithms/pca/weighted-covariance.js';
import { matrixMoments } from '../../algorithms/sparse-pca/moments.js';
import { SPARSE_SOLVERS } from '../../algorithms/sparse-pca/solvers.js';
import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { formatDuration } from '../../core/text.js';
import type { Analysis, Report } from '../analysis.js';
import { groupsByPhase, WIDEST_BY_PHASE } from './by-phase.js';
import { componentsFindings } from './findings.js';
import { countBeyondChance, groupLines, groupsOf, solve } from './groups.js';
import { type ComponentsOptions, componentsOptions, defaultSolver } from './options.js';
import { type Samples, samplesOf } from './samples.js';

function checkCall(options: ComponentsOptions, { name, signals }: Table): void {
  const { cycle, solver = cycle === undefined ? defaultSolver(signals.length) : 'manpg' } = options;
  const { dial, maxSize } = SPARSE_SOLVERS[solver];
  const unused = dial === 'support' ? 'penalty' : 'support';
  if (options[unused] !== undefined)
    throw new InputError(`--${unused} has no meaning for the solver ${solver}; use --${dial}`);
  if (cycle === undefined && options.phases !== undefined) throw new InputError('--phases needs --cycle');
  if (cycle === 0) throw new InputError('--cycle: must be longer than 0');
  const [most, taker] = cycle === undefined ? [maxSize, `the solver ${solver}`] : [WIDEST_BY_PHASE, '--cycle'];
  if (signals.length > most) {
    throw new InputError(
      `${name} has ${signals.length} signals, and ${taker} takes at most ${most}; leave some out with --ignore`,
    );
  }
}

async function overallReport(samples: Samples, options: ComponentsOptions): Promise<Report> {
  const { signals, count: rows } = samples;
  const { solver = defaultSolver(signals.length) } = options;
  const tracker = new WeightedCovariance({ dimensions: signals.length });
  await samples.scan((z) => tracker.update(z));
  const moments = matrixMoments(tracker.covariance);
  const count = options.count ?? countBeyondChance(moments, rows);
  const components = groupsOf(moments, solve(moments, solver, count, rows, options), signals);
  if (count > 0 && components.length === 0)
    throw new InputError('the penalty leaves no signal in any group; give a lower --penalty');
  const grouped = new Set(components.flatMap(({ loadings }) => loadings.map(({ signal }) => signal)));
  const ungrouped = signals.filter((signal) => !grouped.has(signal));
  const rest = ungrouped.length > 0 && grouped.size > 0 ? [`In no group: ${ungrouped.join(', ')}`] : [];
  return {
    json: { solver, components, ungrouped },
    lines: ['', ...groupLines(components), ...rest],
    findings: () => componentsFindings([{ title: 'Which signals move together', groups: components }]),
  };
}

async function phaseReport(samples: Samples, cycleMs: number, options: ComponentsOptions): Promise<Report> {
  const { tuned, phases } = await groupsByPhase(samples, cycleMs, options);
  const cycleStart = new Date(samples.startMs).toISOString();
  const parts = phases.map(({ offsetSeconds, components: groups }) => ({
    title: offsetSeconds > 0 ? `${formatDuration(1000 * offsetSeconds)} into the cycle` : 'At the start of the cycle',
    groups,
  }));
  const lines = parts.flatMap(({ title, groups }) => ['', title, ...groupLines(groups).map((line) => `  ${line}`)]);
  return {
    json: { solver: options.solver ?? 'dynamic', cycleSeconds: cycleMs / 1000, cycleStart, tuned, phases },
    lines: [`A cycle lasts ${formatDuration(cycleMs)}, and the first starts at ${cycleStart}.`, ...lines],
    findings: () => componentsFindings(parts),
  };
}

export const components: Analysis<ComponentsOptions> = {
  summary: 'Finds the groups of signals that move together. Signals whose loadings differ in sign move opposite ways.',
  takesSeveralFiles: false,
  labelsRows: false,
  options: componentsOptions,

  async run(options, { tables: [table] }): Promise<Report> {
    checkCall(options, table);
    const samples = await samplesOf(table, options.steps);
    const { signals, constant } = samples;
    const { json, lines, findings } = await (options.cycle
      ? phaseReport(samples, options.cycle, options)
      : overallReport(samples, options));
    return {
      json: { rows: table.rowCount, signals, constant, ...json },
      lines: [
        `${table.name}: ${table.rowCount} rows of ${signals.length} signals that vary`,
        ...lines,
        ...(constant.length > 0 ? [`Constant: ${constant.join(', ')}`] : []),
      ],
      findings,
    };
  },
};
