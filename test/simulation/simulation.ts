// The production core, engine, store and outbox in a hostile world. Everything follows from the seed.
import assert from 'node:assert/strict';
import { Random } from '../../src/algorithms/common/random.js';
import type { EngineCommand } from '../../src/engine/commands/schema.js';
import { DurableEngine } from '../../src/service/state/durable-engine.js';
import { Auditor, isOfLoss } from './auditor.js';
import { FakeDisk } from './fake-disk.js';
import { FREEZER_RULE, LINK, Plant } from './plant.js';
import { FakeReceiver, World } from './world.js';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const OUTPUTS = ['mqtt', 'webhook'];
const CLOCK_ERRORS_MS = [0, 0, 5000, -5000, 3_600_000, -3_600_000, 400 * DAY_MS, -55 * 365 * DAY_MS];
const FEW_DETECTORS = ['health', 'limit', 'level', 'rate'];
const CALM_STEPS = 80;
const MOST_FILES = 40;
const SMALL_QUEUE = 10;
const SETTINGS = { gateway: 'sim', timeZone: 'UTC', rules: [FREEZER_RULE] };
const LEAST_MEMORY = 64 * 1024;

export interface SimulationOptions {
  seed: number;
  /** Default: from two days to four months, by the seed. */
  days?: number;
  /** Is given every event, log line and fault. */
  trace?(line: string): void;
}

export type Tally = Record<string, number>;

class Simulation {
  readonly tally: Tally = {};
  private readonly random: Random;
  private readonly world: World;
  private readonly plant: Plant;
  private readonly disk = new FakeDisk();
  private readonly auditor = new Auditor(OUTPUTS);
  private readonly receivers: Map<string, FakeReceiver>;
  private readonly steps: number;
  private readonly stepMs: number;
  private readonly only: string[] | undefined;
  private readonly queueLimits: { events: number; bytes: number };
  /** The chance of each kind of trouble in a step. Each seed leaves some kinds out, so that the rest go deeper. */
  private readonly odds: Record<string, number>;
  private core!: DurableEngine;
  private clientId: string | undefined;
  private isLinkUp = true;
  /** From a failure of the disk until the core has caught up with it. */
  private isDiskSuspect = false;
  private isDamageUnrepaired = false;
  private hotSteps = 0;
  /** What the broker keeps for a link that is down, if it keeps the session. */
  private backlog: ReturnType<Plant['messages']> | undefined;
  private isMuted: boolean | undefined = false;

  constructor(private readonly options: SimulationOptions) {
    const random = new Random(options.seed);
    this.random = random;
    this.world = new World(random);
    this.plant = new Plant(random);
    const receiver = (name) =>
      new FakeReceiver(this.world, random, {
        received: (json) => this.auditor.hear(name, json),
        refused: (json) => this.auditor.refuse(name, json),
      });
    this.receivers = new Map(OUTPUTS.map((name) => [name, receiver(name)]));
    const isLong = random.below(25) === 0;
    const daysBySeed = isLong ? 60 + random.below(60) : 2 + random.below(4);
    const days = options.days ?? daysBySeed;
    this.stepMs = (days > 10 ? 15 : this.pick([3, 5, 10])) * MINUTE_MS;
    this.steps = Math.ceil((days * DAY_MS) / this.stepMs);
    this.only = random.below(5) === 0 ? undefined : FEW_DETECTORS;
    this.queueLimits = { events: random.below(6) === 0 ? SMALL_QUEUE : 10_000, bytes: 4e6 };
    const kinds = ['crash', 'stop', 'disk', 'damage', 'network', 'link', 'clock', 'command', 'squeeze', 'refusal'];
    this.odds = Object.fromEntries(
      kinds.map((kind) => [kind, (this.pick([0, 3, 10, 20]) * (days > 10 ? 3 : 1)) / this.steps]),
    );
    this.odds.crash += 4 / this.steps;
    this.backlog = random.below(2) ? [] : undefined;
  }

  async run() {
    await this.boot();
    const newcomerStep = this.random.below(this.steps);
    for (let step = 0; step < this.steps; step++) {
      this.plant.hasNewcomer = step >= newcomerStep;
      this.plant.step();
      await this.makeTrouble();
      if (this.queueLimits.events === SMALL_QUEUE && this.random.below(this.steps) < 3) await this.overflow();
      await this.step();
    }
    await this.calmDown();
    const open = this.core.engine.openIncidents();
    const dropped = this.auditor.checkDeliveries(open);
    const hasCause = (event) => ['gateway', 'limit', 'silent', 'bad-reading'].includes(event.kind) && !isOfLoss(event);
    const stuck = open.find(hasCause);
    assert(!stuck, `an incident outlived its cause: ${JSON.stringify(stuck)}`);
    const { events, repeats, chanceAlerts } = this.auditor;
    const days = Math.round((this.steps * this.stepMs) / DAY_MS);
    return { ...this.tally, days, events, repeats, dropped, chanceAlerts };
  }

  private async step() {
    const { world, core } = this;
    world.trueMs += this.stepMs;
    const eventsBefore = core.engine.ledgerRevision;
    if (!this.isLinkUp) this.backlog?.push(...this.plant.messages(world.trueMs));
    for (const message of this.isLinkUp ? this.plant.messages(world.trueMs) : []) {
      const arrive = () => core.engine.ingest(message(world.clock.now()));
      // Some arrive in the middle of a checkpoint.
      if (this.random.below(4) === 0) world.later(arrive);
      else arrive();
    }
    core.tick();
    const readings = new Map(core.engine.deviceNames().map((device) => [device, this.readingsOf(device)]));
    // Crashes are aimed at the moments when there is something to lose.
    const crashOdds = this.odds.crash * (core.engine.ledgerRevision === eventsBefore ? 1 : 20);
    const isDoomed = this.random.uniform() < Math.min(0.5, crashOdds);
    const failuresBefore = this.disk.failures;
    const hasSettled = await world.settle(isDoomed ? this.random.below(this.pick([8, 30])) : undefined);
    this.isDiskSuspect ||= this.disk.failures > failuresBefore;
    assert(!this.auditor.violation, this.auditor.violation);
    if (isDoomed) return this.crash();
    assert(hasSettled, 'the core never comes to rest');
    this.checkAtRest(readings);
  }

  private checkAtRest(readings: Map<string, number>) {
    const { outbox, disk } = this.core.stats;
    assert(disk.isWritable || this.isDiskSuspect, `a sound disk is said to fail: ${disk.error}`);
    this.isDiskSuspect = !disk.isWritable;
    if (disk.isWritable) {
      this.auditor.saved(this.world.trueMs, readings);
      this.isDamageUnrepaired = false;
    } else this.auditor.excuseLearning();
    assert(outbox.waiting <= (disk.isWritable ? 1 : 2) * this.queueLimits.events, 'the outbox is over its limit');
    assert(this.disk.entries.size <= MOST_FILES, `files pile up: ${this.disk.names}`);
    for (const [name, receiver] of this.receivers) {
      receiver.stepsUp = receiver.state === 'up' ? receiver.stepsUp + 1 : 0;
      assert(receiver.stepsUp < 3 || outbox.outputs[name].waiting === 0, `${name} is up, but its events wait`);
    }
    this.hotSteps = this.plant.faults.freezer === 'hot' && this.isLinkUp ? this.hotSteps + 1 : 0;
    if (this.hotSteps === 10) {
      const isReported = this.core.engine.openIncidents().some(({ device }) => device === 'freezer');
      assert(isReported, 'the freezer is thawing, and no incident is open');
    }
  }

  private async makeTrouble() {
    const { random } = this;
    if (this.happens('network', 3)) {
      const receiver = this.pick([...this.receivers.values()]);
      receiver.state = this.pick(['up', 'up', 'refusing', 'swallowing', 'flaky']);
      if (receiver.state !== 'up') receiver.stepsUp = 0;
    }
    if (this.happens('clock')) this.world.wallErrorMs = this.pick(CLOCK_ERRORS_MS);
    if (this.isLinkUp ? this.happens('link') : random.below(20) === 0) await this.setLink(!this.isLinkUp);
    if (this.happens('disk')) this.breakDisk(20_000);
    else if (random.below(12) === 0) this.mendDisk();
    if (this.happens('command')) await this.command();
    if (this.happens('stop')) await this.stop();
    if (this.happens('refusal')) this.pick([...this.receivers.values()]).willRefuse = true;
    if (this.happens('squeeze', 0.3)) await this.squeeze();
  }

  /** Too rare to leave to chance: a queue overflows, perhaps on a failing disk, and drains just before a crash. */
  private async overflow() {
    const receiver = this.pick([...this.receivers.values()]);
    Object.assign(receiver, { state: 'refusing', stepsUp: 0 });
    const failsAt = this.random.below(2 * SMALL_QUEUE);
    for (let count = 0; count < SMALL_QUEUE; count++) {
      if (count === failsAt) this.breakDisk(4000);
      const now = this.world.clock.now();
      this.core.engine.raiseGateway('burst', { severity: 'info', summary: 'one of many' }, now);
      this.core.engine.clearGateway('burst', 'over', now);
      await this.settle();
    }
    receiver.state = 'up';
    await this.step();
    this.count('overflows');
    await this.crash();
  }

  private async command() {
    const device = this.pick(['pump', 'newcomer']);
    const command = this.pick<EngineCommand>([
      { command: 'dismiss', device: 'pump' },
      { command: 'mute', device: 'pump', for: '52w' },
      { command: 'unmute', device: 'pump' },
      { command: 'relearn', device },
      { command: 'forget', device },
    ]);
    this.trace(JSON.stringify(command));
    const discardsLearning = command.command === 'relearn' || command.command === 'forget';
    if (discardsLearning) this.auditor.excuseLearning(device);
    const wasSound = !this.isDiskSuspect;
    let hasAnswered = false;
    const failuresBefore = this.disk.failures;
    void this.core.command(command).then(() => {
      hasAnswered = true;
    });
    // The power goes at the very moment of the answer, or not at all.
    while (!hasAnswered) assert(!(await this.world.settle(1)) || hasAnswered, 'a command is never answered');
    this.isDiskSuspect ||= this.disk.failures > failuresBefore;
    const isDurable = wasSound && !this.isDiskSuspect;
    const [isMuted, readings] = [this.isPumpMuted(), this.readingsOf(device)];
    this.isMuted = isDurable ? isMuted : undefined;
    if (this.random.below(2)) return this.settle();
    await this.crash();
    if (isDurable && discardsLearning && !this.isDamageUnrepaired) {
      assert.equal(this.readingsOf(device), readings, `${command.command} did not last`);
    }
  }

  private async stop() {
    const readings = await this.close();
    if (readings && this.happens('damage', this.steps / 20)) return this.loseCheckpoints(readings);
    await this.crash();
    if (!readings || this.isDamageUnrepaired) return;
    for (const [device, count] of readings)
      assert.equal(this.readingsOf(device), count, `a stop cost ${device} readings`);
  }

  /** Gives each device's readings, if the disk has taken them. */
  private async close() {
    const readings = new Map(this.core.engine.deviceNames().map((device) => [device, this.readingsOf(device)]));
    const closed = this.core.close();
    await this.settle();
    await closed;
    return this.isDiskSuspect || this.isDamageUnrepaired ? undefined : readings;
  }

  /** Checkpoints are deleted or cut short while the service is stopped. Each device that this costs must be named. */
  private async loseCheckpoints(readings: Map<string, number>) {
    const { disk, random } = this;
    this.endProcess();
    const names = disk.names.filter((name) => /^checkpoint-\d+$/.test(name));
    for (const name of names.slice(random.below(names.length))) {
      if (random.below(2)) disk.delete(name);
      else disk.put(name, disk.bytesOf(name).subarray(0, random.below(disk.bytesOf(name).length)));
    }
    this.count('lostCheckpoints');
    this.isDamageUnrepaired = true;
    this.auditor.excuseLearning();
    this.auditor.namedAsLost.clear();
    await this.boot();
    for (const [device, count] of readings) {
      const isNamed = this.auditor.namedAsLost.has(device);
      assert(this.readingsOf(device) >= count || isNamed, `${device} lost its learning, and no alert names it`);
    }
  }

  /** One run with too little memory for all the devices, which a restart or a reload puts right. It must cost nothing. */
  private async squeeze() {
    const { random, world } = this;
    this.mendDisk();
    const { usedBytes } = this.core.engine.counters;
    const readings = await this.close();
    if (!readings) return this.crash();
    this.endProcess();
    this.auditor.excuseLearning();
    await this.boot(Math.max(LEAST_MEMORY, Math.round(random.uniform() * usedBytes)));
    for (let step = 0; step < 12; step++) {
      world.trueMs += this.stepMs;
      for (const message of this.plant.messages(world.trueMs)) this.core.engine.ingest(message(world.clock.now()));
      this.core.tick();
      await this.settle();
    }
    if (random.below(2)) {
      this.core.engine.reconfigure(SETTINGS, world.clock.now());
      this.core.tick();
      await this.settle();
    } else {
      await this.close();
      this.endProcess();
      await this.boot();
    }
    for (const [device, count] of readings) {
      // A passer-by may have had to make room.
      assert(count < 50 || this.readingsOf(device) >= count, `a small budget cost ${device} its learning`);
    }
  }

  private async crash() {
    this.endProcess();
    if (!this.isDamageUnrepaired && !this.isDiskSuspect && this.happens('damage', this.steps / 40)) this.damageAFile();
    await this.boot();
  }

  private endProcess() {
    const isPowerCut = this.random.below(3) > 0;
    this.count(isPowerCut ? 'powerCuts' : 'kills');
    this.auditor.crashed(this.isDiskSuspect);
    if (this.isDiskSuspect) this.auditor.excuseLearning();
    if (isPowerCut) this.disk.cutPower(this.random);
    else this.disk.kill();
    this.world.endProcess(this.pick([1000, 1000, MINUTE_MS, 600 * MINUTE_MS]));
    // The freezer is on the same supply.
    if (isPowerCut && this.random.below(3) === 0) this.plant.faults.freezer = 'hot';
    if (isPowerCut && this.odds.clock > 0) this.world.wallErrorMs = this.pick(CLOCK_ERRORS_MS);
  }

  private damageAFile() {
    const { disk, random } = this;
    const name = this.pick(disk.names.filter((other) => /^(journal-.|checkpoint-\d+)$/.test(other)));
    if (name === undefined) return;
    const offset = random.below(disk.bytesOf(name).length);
    this.trace(`damage to ${name} at ${offset}`);
    if (random.below(2)) disk.flipByte(name, offset);
    else disk.put(name, disk.bytesOf(name).subarray(0, random.below(2) * offset));
    this.isDamageUnrepaired = true;
    if (name.startsWith('checkpoint')) this.auditor.excuseLearning();
  }

  private async boot(memory?: number): Promise<void> {
    const { world, random } = this;
    const failuresBefore = this.disk.failures;
    const opening = DurableEngine.open({
      settings: { ...SETTINGS, memory },
      engine: { only: this.only },
      disk: this.disk.mount(world.turn),
      clock: world.clock,
      log: { info: this.trace, warn: this.trace, warnSometimes: (_, line) => this.trace(line) },
      outputNames: OUTPUTS,
      queueLimits: this.queueLimits,
      randomBytes: (count) => Buffer.from(Array.from({ length: count }, () => random.below(256))),
      onEvent: (event) => {
        this.trace(JSON.stringify(event));
        this.auditor.emit(event);
      },
    });
    opening.catch(() => {});
    const hasStarted = await world.settle(random.below(8) === 0 ? random.below(120) : undefined);
    this.isDiskSuspect = this.disk.failures > failuresBefore;
    if (!hasStarted) {
      this.count('crashesWhileStarting');
      this.endProcess();
      return this.boot(memory);
    }
    this.core = await opening;
    if (random.below(2)) this.core.engine.noteBoot(world.clock.now());
    this.checkRestored();
    this.core.setOutputs(this.receivers);
    await this.setLink(this.isLinkUp);
  }

  private checkRestored() {
    const { clientId, stats } = this.core;
    this.clientId ??= clientId;
    assert.equal(clientId, this.clientId, 'the client id changed');
    assert(stats.disk.damagedFiles === 0 || this.tally.damage > 0, 'a crash was taken for damage');
    this.auditor.checkLearning((device) => this.readingsOf(device));
    if (this.isMuted !== undefined && this.readingsOf('pump') > 0) {
      assert.equal(this.isPumpMuted(), this.isMuted, 'a mute or its end did not last');
    }
    this.isMuted = undefined;
    this.hotSteps = 0;
  }

  private async calmDown() {
    for (const kind of Object.keys(this.odds)) this.odds[kind] = 0;
    for (const receiver of this.receivers.values()) receiver.state = 'up';
    Object.assign(this.plant.faults, { freezer: 'none', pump: 'none' });
    this.mendDisk();
    // A mute leaves incidents open.
    this.core.engine.command({ command: 'unmute', device: 'pump' }, this.world.clock.now());
    await this.setLink(true);
    for (let step = 0; step < CALM_STEPS; step++) await this.step();
  }

  private async settle() {
    const failuresBefore = this.disk.failures;
    assert(await this.world.settle(), 'the core never comes to rest');
    this.isDiskSuspect ||= this.disk.failures > failuresBefore;
  }

  private breakDisk(mostFreeBytes: number) {
    const { disk, random } = this;
    if (random.below(2)) disk.isReadOnly = true;
    else disk.capacityBytes = disk.usedBytes + random.below(mostFreeBytes);
  }

  private mendDisk() {
    this.disk.isReadOnly = false;
    this.disk.capacityBytes = Number.POSITIVE_INFINITY;
  }

  private async setLink(isUp: boolean) {
    this.isLinkUp = isUp;
    this.core.engine.setLink(LINK, isUp, this.world.clock.now());
    if (isUp && this.backlog?.length) this.count('backlogs');
    for (const message of (isUp && this.backlog?.splice(0)) || []) {
      this.world.trueMs++;
      this.core.engine.ingest({ ...message(this.world.clock.now()), mayBeDelayed: true });
    }
    await this.settle();
  }

  private isPumpMuted() {
    return this.core.engine.summarise('pump')?.mutedForMs !== undefined;
  }

  private readingsOf(device: string) {
    return this.core.engine.progress(device)?.readings ?? 0;
  }

  private happens(kind: string, factor = 1) {
    const happens = this.random.uniform() < factor * this.odds[kind];
    if (happens) this.count(kind);
    return happens;
  }

  private count(what: string) {
    this.trace(what);
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  private pick<Item>(items: Item[]) {
    return items[this.random.below(items.length)];
  }

  private readonly trace = (line: string) =>
    this.options.trace?.(`${new Date(this.world.trueMs).toISOString()} ${line}`);
}

/** Gives a count of what happened. Throws, with the seed, if a guarantee is broken. */
export async function simulate(options: SimulationOptions): Promise<Tally> {
  try {
    return await new Simulation(options).run();
  } catch (error) {
    const days = options.days === undefined ? '' : ` --days ${options.days}`;
    const again = `npx tsx scripts/simulate.ts --seed ${options.seed}${days} --trace`;
    throw new Error(`seed ${options.seed}: ${(error as Error).message}\nRepeat with: ${again}`, { cause: error });
  }
}
