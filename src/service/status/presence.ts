import type { Config } from '../../config/load.js';
import type { Log } from '../../core/log.js';
import { fingerprint } from '../../links/config-values.js';
import { gatewayTopic } from '../../links/topics.js';
import type { Closable, WantedPart } from '../connections/parts.js';
import type { CommandService } from '../control/commands.js';
import type { ModeTopics } from '../output/modes.js';
import type { Health } from './health.js';

export interface Presence extends Closable {
  tick(steadyMs: number): void;
}

export interface PresenceContext {
  readonly gateway: string;
  readonly commands: CommandService;
  readonly modes: ModeTopics;
  readonly log: Log;
  health(): Health;
}

/** The gateway's own topics on the broker under `mqtt`: health, modes and commands. */
export function wantedPresence(config: Config, context: PresenceContext): WantedPart<Presence>[] {
  const { mqtt, mqttCommands, healthEvery } = config;
  const { gateway, commands, modes, log, health } = context;
  if (!mqtt) return [];
  const open: WantedPart<Presence>['open'] = async (lease) => {
    const link = lease.broker();
    let healthDueMs = 0;
    const stopObeying = mqttCommands ? commands.listen(link, gateway) : undefined;
    const stopListening = link.onConnect(() => {
      healthDueMs = 0;
      modes.resendAll();
    });
    return {
      tick(steadyMs): void {
        if (mqtt.readOnly) return;
        modes.flush(link);
        if (!link.isConnected || steadyMs < healthDueMs) return;
        // Less half a tick, or the tick that is due would miss it as often as not.
        healthDueMs = steadyMs + healthEvery - 500;
        link.publish(gatewayTopic(gateway, 'health'), JSON.stringify(health()), { retain: true }).catch((error) => {
          if (link.isConnected) log.warnSometimes('health', `the health topic was refused: ${error.message}`);
        });
      },
      async close(): Promise<void> {
        stopObeying?.();
        stopListening();
      },
    };
  };
  return [{ name: "the gateway's topics", key: fingerprint([mqtt, mqttCommands, healthEvery]), open }];
}
