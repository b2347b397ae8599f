import { pathText, plainMessage, problemsOf } from '../../config/problems.js';
import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import { type CommandResult, commandSchema, type EngineCommand } from '../../engine/commands/schema.js';
import type { MqttLink } from '../../links/mqtt-link.js';
import { gatewayTopic } from '../../links/topics.js';
import { TokenBucket } from '../time/token-bucket.js';

export const LARGEST_REQUEST_BYTES = 4096;
/** Each command is a write to the card, so a looping automation must not set the pace. */
const MOST_IN_A_BURST = 200;
const REFILL_MS = 1000;

/** The one door through which commands reach the engine, wherever they come from. */
export class CommandService {
  readonly counters = { done: 0, refused: 0 };
  private readonly allowance = new TokenBucket(MOST_IN_A_BURST, REFILL_MS);

  constructor(
    private readonly obey: (command: EngineCommand) => Promise<CommandResult>,
    private readonly testOutputs: () => Promise<CommandResult>,
    private readonly log: Log,
    private readonly nowMs: () => number,
  ) {}

  /** Never rejects. */
  async submit(request: unknown, origin: string): Promise<CommandResult> {
    const result = await this.decide(request).catch((error) => ({ ok: false, message: messageOf(error) }));
    // A test that an output fails has been obeyed all the same.
    const isObeyed = result.ok || 'outputs' in result;
    this.counters[isObeyed ? 'done' : 'refused']++;
    if (isObeyed) this.log[result.ok ? 'info' : 'warn'](`command from ${origin}: ${result.message}`);
    else this.log.warnSometimes('command', `refused a command from ${origin}: ${result.message}`);
    return result;
  }

  /** Obeys what is published to the gateway's command topic. Gives the function that stops that. */
  listen(link: MqttLink, gateway: string): () => void {
    const answer = async (request: unknown): Promise<void> => {
      const { requestId, ...command } = Object(request);
      const result = await this.submit(command, 'MQTT');
      await link.publish(gatewayTopic(gateway, 'command-result'), JSON.stringify({ requestId, ...result }));
    };
    return link.subscribe({
      filters: [gatewayTopic(gateway, 'command')],
      qos: 1,
      message: (_topic, payload, retained) => {
        // A retained command would be obeyed again after every reconnection.
        if (retained) this.log.warnSometimes('retained command', 'ignored a retained command');
        else if (payload.length > 0) answer(parseRequest(payload)).catch(() => {});
      },
    });
  }

  private async decide(request: unknown): Promise<CommandResult> {
    if (Object(request).command === 'test-alert') return this.testOutputs();
    const { data, error } = commandSchema.safeParse(request, { error: plainMessage });
    if (error) {
      const problems = problemsOf(error.issues).map(
        ({ path, message }) => `${pathText(path) || 'command'}: ${message}`,
      );
      const example = 'A command is JSON, such as {"command":"dismiss","device":"plant/pump"}';
      return { ok: false, message: `${problems.slice(0, 3).join('. ')}. ${example}` };
    }
    if (!this.allowance.take(this.nowMs())) return { ok: false, message: 'too many commands; wait a second' };
    return this.obey(data);
  }
}

/** Gives undefined for anything but JSON of a modest size. */
export function parseRequest(bytes: Buffer): unknown {
  try {
    return bytes.length > LARGEST_REQUEST_BYTES ? undefined : JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}
