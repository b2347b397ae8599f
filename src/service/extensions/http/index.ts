import type { HttpOptions } from '../../../config/http.js';
import { messageOf } from '../../../core/errors.js';
import { IncidentLog } from '../../../web/incident-log.js';
import { Queries } from '../../../web/queries.js';
import { plot, traceOf } from '../../../web/trace.js';
import type { Extension, ExtensionModule } from '../extension.js';
import { routesFor } from './routes.js';
import { PageServer } from './server.js';

const RETRY_MS = 5000;

function incidentLogBytes(budgetBytes: number): number {
  return Math.floor(Math.min(budgetBytes / 128, 2 ** 20));
}

/** The page, its JSON routes, the metrics and the health route. */
export const http: ExtensionModule<HttpOptions> = {
  detectors: () => [plot],
  bytes: incidentLogBytes,

  async start(options, context): Promise<Extension> {
    const { engine, log } = context;
    const capacityBytes = incidentLogBytes(engine.counters.budgetBytes);
    const incidents = new IncidentLog({
      capacityBytes,
      axis: 'time',
      signalsOf: (device) => engine.inspect(device)?.signals ?? [],
      traceOf: (device, signal) => traceOf(engine, device, signal),
    });
    for (const event of engine.openIncidents()) incidents.note(event);
    const server = new PageServer(options, routesFor(context, new Queries(engine, incidents)), log);
    const freeMemory = engine.setAside(capacityBytes);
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
      event: (event) => incidents.note(event),
      tick({ steadyMs }): void {
        if (steadyMs >= retryAtMs) listening = listen();
      },
      counters: () => ({ url, problem, ...server.counters, incidentsForgotten: incidents.droppedCount }),
      async close(): Promise<void> {
        freeMemory();
        await listening;
        await server.close();
      },
    };
  },
};
