import { messageOf } from '../../core/errors.js';
import { Fields } from '../../formats/fields.js';
import type { Input, InputContext } from '../input.js';
import { Bus, type Outcome } from './bus.js';
import type { ModbusDevice, ModbusOptions } from './options.js';
import { type Block, blockOf, decodeRegister, planBlocks } from './registers.js';

const EXCEPTIONS: Record<number, string> = {
  1: 'it has no such table',
  2: "it has no such address; a manual's 30001 or 40001 is address 0",
  3: 'it does not accept the request',
  4: 'it failed while reading',
  5: 'it needs more time',
  6: 'it is busy',
  10: 'the gateway has no path to it',
  11: 'it does not answer the gateway',
};
const NO_SUCH_ADDRESS = 2;
const BAD_REQUEST = 3;
const FIRST_GATEWAY_EXCEPTION = 10;
const SILENT_ROUNDS_BEFORE_RECONNECTING = 3;

/** Reads every device in turn, for ever. A round that takes too long delays the next; rounds never pile up. */
export class Poller implements Input {
  readonly #bus: Bus;
  readonly #running: Promise<void>;

  constructor(
    private readonly options: ModbusOptions,
    private readonly context: InputContext,
  ) {
    this.#bus = new Bus(options, context);
    this.#running = this.#run();
  }

  async close(): Promise<void> {
    await Promise.all([this.#bus.close(), this.#running]);
  }

  async #run(): Promise<void> {
    const plans = this.options.devices.map((device) => ({ device, blocks: planBlocks(device.registers) }));
    let silentRounds = 0;
    while (!this.#bus.isClosed) {
      await this.#bus.whenUp();
      const startMs = performance.now();
      silentRounds++;
      for (const { device, blocks } of plans) {
        try {
          if (await this.#poll(device, blocks)) silentRounds = 0;
        } catch (error) {
          this.context.log.warnSometimes('modbus', `${device.name}: ${messageOf(error)}`);
        }
      }
      if (silentRounds > 0 && silentRounds % SILENT_ROUNDS_BEFORE_RECONNECTING === 0) this.#bus.reconnect();
      await this.#bus.wait(Math.max(1, startMs + this.options.every - performance.now()));
    }
  }

  /** A device that does not answer gives no reading, and so falls silent. One that refuses gives failed reads. */
  async #poll(device: ModbusDevice, blocks: Block[]): Promise<boolean> {
    const fields = new Fields();
    let hasAnswered = false;
    for (let index = 0; index < blocks.length; index++) {
      const block = blocks[index];
      const outcome = await this.#bus.read(device.unitId, block);
      if ('failure' in outcome && outcome.failure === 'down') return hasAnswered;
      const exception = 'exception' in outcome ? outcome.exception : 0;
      if ((exception === NO_SUCH_ADDRESS || exception === BAD_REQUEST) && block.registers.length > 1) {
        // One wrong address must not cost its neighbours their readings.
        blocks.splice(index--, 1, ...block.registers.map(blockOf));
        continue;
      }
      this.#report(device, block, outcome);
      hasAnswered ||= !('failure' in outcome) && exception < FIRST_GATEWAY_EXCEPTION;
      if (!hasAnswered) {
        // An absent device must not hold up the bus. Another block leads next time, in case it ignores only this one.
        blocks.push(...blocks.splice(0, 1));
        return exception !== 0;
      }
      for (const register of block.registers) {
        const { name, unit, kind } = register;
        const value = 'data' in outcome ? decodeRegister(register, block, outcome.data, device.order) : null;
        fields.add(name, value, { unit, kind, isWanted: true });
      }
    }
    const { values, hints } = fields;
    this.context.sink.reading({ device: device.name, ...this.context.now(), values, hints, format: 'modbus' });
    return true;
  }

  #report({ name, unitId }: ModbusDevice, { table, address }: Block, outcome: Outcome): void {
    const { sink } = this.context;
    const place = `${name} (unit ${unitId}, ${table} ${address})`;
    if ('exception' in outcome) {
      const cause = EXCEPTIONS[outcome.exception] ?? 'it refused';
      sink.refused('unreadable', `${place}: Modbus exception ${outcome.exception}: ${cause}`);
    } else if ('failure' in outcome) {
      const advice = this.options.path ? 'the baud rate, parity and wiring' : 'whether it needs `rtuOverTcp`';
      if (outcome.failure === 'damaged') sink.refused('checksum', `${place}: the answer is damaged. Check ${advice}.`);
      else sink.refused('unreadable', `${place}: no answer. Check the unit id, and ${advice}.`);
    }
  }
}
