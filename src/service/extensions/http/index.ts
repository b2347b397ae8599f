import type { HttpOptions } from '../../../config/http.js';
import { messageOf } from '../../../core/errors.js';
import { ScoreKeeper } from '../../../web/model-scores.js';
import { Queries } from '../../../web/queries.js';
import { plot } from '../../../web/trace.js';
import type { Extension, ExtensionModule } from '../extension.js';
import type { IncidentLog } from '../incident-log/index.js';
import { routesFor } from './routes.js';
import { PageServer } from './server.js';

const RETRY_MS = 5000;

/** The page, its JSON routes, the metrics and the health route. */
export const http: ExtensionModule<HttpOptions> = {
  detectors: () => [plot],

  async start(options, context): Promise<Extension> {
    const { engine, log } = context;
    const scores = new ScoreKeeper(engine);
    const queries = new Queries(engine, scores, () => context.extension('incidentLog') as IncidentLog | undefined);
    const server = new PageServer(options, routesFor(context, queries), log);
    const host = options.host.includes(':') ? `[${options.host}]` : options.host;
    let url: string | undefined;
    let problem: string | undefined;
    let retryAtMs = Number.POSITIVE_INFINITY;

    const listen = async (): Promise<void> => {
      retryAtMs = Number.POSITIVE_INFINITY;
      try {
        url = `http://${host}:${await server.listen()}/`;
        problem = undefined;
        log.info(`the page is at ${url}`);
      } catch (error) {
        const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
        const cause = isTaken ? 'the port is in use' : messageOf(error);
        if (cause !== problem)
          log.warn(`no page at ${host}:${options.port}: ${cause}; watching goes on, and it is tried again`);
        problem = cause;
        retryAtMs = context.now().steadyMs + RETRY_MS;
      }
    };
    let listening = listen();
    await listening;

    return {
      device: (device, change) => (change === 'forgotten' ? scores.forget(device) : scores.visit(device)),
      tick({ steadyMs }): void {
        scores.tick();
        if (steadyMs >= retryAtMs) listening = listen();
      },
      counters: () => ({
        url,
        problem,
        ...server.counters,
        incidentsForgotten: context.extension('incidentLog')?.counters?.().recordsDropped ?? 0,
      }),
      async close(): Promise<void> {
        scores.forget();
        await listening;
        await server.close();
      },
    };
  },
};
