import { uptime } from 'node:os';
import type { Config } from '../config/load.js';
import { defaultStateFolder } from '../config/state-folder.js';
import { InputError, messageOf } from '../core/errors.js';
import { counted } from '../core/text.js';
import { VERSION } from '../core/version.js';
import type { Mode } from '../detectors/detector.js';
import type { Engine } from '../engine/engine.js';
import { ESTABLISHED_READINGS } from '../engine/judge/tuning.js';
import type { EngineSettings } from '../engine/settings/schema.js';
import { fingerprint } from '../links/config-values.js';
import { gatewayTopic } from '../links/topics.js';
import type { Output } from '../outputs/output.js';
import { NodeDisk } from '../store/node-disk.js';
import { Brokers, type Lease } from './connections/brokers.js';
import { FlappingAlarm } from './connections/flapping.js';
import { LinkStates } from './connections/link-states.js';
import { Parts } from './connections/parts.js';
import { CommandService } from './control/commands.js';
import { ControlSocket } from './control/control-socket.js';
import { answerRequest } from './control/requests.js';
import type { ExtensionContext } from './extensions/extension.js';
import { ExtensionHost, extensionQueuesOf, extraDetectorsOf } from './extensions/host.js';
import { type OwnModels, openOwnModels } from './extensions/own-models.js';
import { Batcher } from './input/batcher.js';
import { Feeds } from './input/feeds.js';
import { OverloadAlarm } from './input/overload.js';
import { ModeTopics } from './output/modes.js';
import { type NamedOutput, outputNamesOf, UNOPENED_OUTPUT, wantedOutputs } from './output/outputs.js';
import { OutputTester } from './output/test-alert.js';
import { DurableEngine } from './state/durable-engine.js';
import { HistoryImporter } from './state/history-importer.js';
import { type Health, processHealth } from './status/health.js';
import type { ServiceLog } from './status/log.js';
import { type Presence, wantedPresence } from './status/presence.js';
import { UnmatchedLog, unmatchedFilters } from './status/unmatched.js';
import { type Clock, systemClock } from './time/clock.js';
import { noticingStalls } from './time/stalls.js';

/** A service that starts this soon has started with the machine. */
const BOOT_SECONDS = 600;
/** About a dozen signals. The detectors of the others are kept as images, which take half the memory. */
const WORKING_BYTES = 384 * 1024;
const KEYS_NEEDING_RESTART = ['gateway', 'state'] as const;

function settingsOf({ engineSettings, gateway }: Config): EngineSettings {
  return { ...engineSettings, gateway };
}

function queuesOf(config: Config): string[] {
  return [...outputNamesOf(config), ...extensionQueuesOf(config)];
}

/** The engine and its store, wired to real inputs, outputs and extensions. Its owner calls `tick` once a second. */
export class Service {
  readonly engine: Engine;
  readonly feeds: Feeds;
  readonly commands: CommandService;
  readonly history: HistoryImporter;
  readonly batcher: Batcher;
  private readonly links: LinkStates;
  private readonly brokers: Brokers;
  private readonly outputs: Parts<NamedOutput>;
  private readonly presence: Parts<Presence>;
  readonly extensions: ExtensionHost;
  private readonly modes: ModeTopics;
  private readonly overload: OverloadAlarm;
  private readonly flapping: FlappingAlarm;
  private readonly unmatchedLog: UnmatchedLog;
  private readonly reloads = { done: 0, refused: 0 };
  private outputsByQueue = new Map<string, Output>();
  private readonly control: ControlSocket;

  /** Throws InputError for what the user must put right. A broker, port or disk that fails is no such thing. */
  static async start(config: Config, log: ServiceLog): Promise<Service> {
    const folder = config.state ?? defaultStateFolder();
    const extraDetectors = await extraDetectorsOf(config);
    const ownModels = await openOwnModels(folder, log);
    // The engine speaks while it is being restored, before there is a service to listen.
    let service: Service | undefined;
    // Nothing could be heard during a stall, so it is nobody's silence.
    const clock = noticingStalls(systemClock, (now) => {
      for (const device of service?.engine.deviceNames() ?? []) service?.engine.noteShed(device, now);
    });
    const durable = await DurableEngine.open({
      clock,
      settings: settingsOf(config),
      disk: new NodeDisk(folder),
      log,
      outputNames: queuesOf(config),
      engine: {
        extraDetectors,
        workingBytes: WORKING_BYTES,
        addedDetectors: ownModels.trainer.addedDetectors,
        onMode: (device, mode) => service?.modeChanged(device, mode),
        onDevice: (device, change) => service?.deviceChanged(device, change),
      },
      onEvent: (event) => service?.extensions.each((extension) => extension.event?.(event)),
    });
    if (uptime() < BOOT_SECONDS) durable.engine.noteBoot(clock.now());
    service = new Service(
      config,
      durable,
      clock,
      log,
      extraDetectors.map(({ name }) => name),
      ownModels,
    );
    log.info(
      `driftgate ${VERSION} is gateway ${config.gateway}, with ${counted(durable.engine.deviceNames().length, 'device')} known in ${folder}`,
    );
    await service.history.takeUp();
    await service.wire();
    await service.control.tick(clock.now().steadyMs);
    return service;
  }

  private constructor(
    public config: Config,
    private readonly durable: DurableEngine,
    private readonly clock: Clock,
    private readonly log: ServiceLog,
    private readonly extraDetectorNames: readonly string[],
    private readonly ownModels: OwnModels,
  ) {
    const { engine, clientId } = durable;
    const { now } = clock;
    this.engine = engine;
    this.links = new LinkStates(log, (name, isUp, cause) => engine.setLink(name, isUp, now(), cause));
    this.brokers = new Brokers({
      clientId,
      statusTopic: gatewayTopic(config.gateway, 'status'),
      sessionFile: durable.fileOf('sessions'),
      links: this.links,
      warn: (message, kind) => log.warnSometimes(`broker ${kind}`, message),
    });
    this.control = new ControlSocket(durable.folder.disk, (request) => answerRequest(this, request), log);
    this.history = new HistoryImporter(durable, durable.folder.disk.location, now, log);
    this.batcher = new Batcher(engine, now, (error) =>
      log.warnSometimes('failed', `skipped a reading: ${messageOf(error)}`),
    );
    this.feeds = new Feeds({
      brokers: this.brokers,
      links: this.links,
      log,
      now,
      consumer: {
        ingest: (reading) => this.batcher.ingest(reading),
        inspect: (device) => engine.inspect(device),
        isEstablished: (device) => (engine.progress(device)?.readings ?? 0) >= ESTABLISHED_READINGS,
        shed: (device) => engine.noteShed(device, now()),
        resumed: (device) => engine.noteThinning(device),
        setEffort(effort) {
          engine.effort = effort;
        },
      },
    });
    const tester = new OutputTester(config.gateway, clock);
    this.commands = new CommandService(
      (command) => durable.command(command),
      () => tester.test(this.outputsByQueue),
      log,
      () => now().steadyMs,
    );
    this.outputs = new Parts(this.brokers, log);
    this.presence = new Parts(this.brokers, log);
    this.extensions = new ExtensionHost(this.brokers, log);
    this.modes = new ModeTopics(config.gateway);
    for (const device of engine.deviceNames()) this.modes.set(device, engine.summarise(device)?.mode, now().timeMs);
    this.overload = new OverloadAlarm(engine, now().steadyMs);
    this.flapping = new FlappingAlarm(engine, now().steadyMs);
    this.unmatchedLog = new UnmatchedLog(() => (engine.counters.devices > 0 ? this.unmatched() : []), log);
  }

  tick(): void {
    const moment = this.clock.now();
    for (const device of this.feeds.delayedDevices()) this.engine.noteShed(device, moment);
    this.durable.tick();
    this.overload.tick(this.feeds.shedCount, moment);
    this.flapping.tick(this.links.list(), moment);
    for (const presence of this.presence.list()) presence.tick(moment.steadyMs);
    this.extensions.each((extension) => extension.tick?.(moment));
    this.unmatchedLog.tick(moment.steadyMs);
    void this.control.tick(moment.steadyMs);
    this.log.tick();
  }

  /** The rules and filters that have matched nothing so far. */
  unmatched(): string[] {
    return [
      ...this.engine.unmatchedRules(),
      ...this.feeds.unmatchedFilters(),
      ...unmatchedFilters(this.config, this.engine.deviceNames()),
    ];
  }

  health(): Health {
    return {
      schema: 1,
      gateway: this.config.gateway,
      version: VERSION,
      time: new Date(this.clock.now().timeMs).toISOString(),
      ...processHealth(),
      links: this.links.list(),
      input: this.feeds.counters(),
      engine: this.engine.counters,
      ...this.durable.stats,
      commands: { ...this.commands.counters },
      reloads: { ...this.reloads },
      extensions: this.extensions.counters(),
    };
  }

  /** Applies the config that `load` gives. If it is refused, that is logged and nothing changes. */
  async reload(load: () => Config): Promise<void> {
    try {
      const config = load();
      const changed = KEYS_NEEDING_RESTART.find((key) => config[key] !== this.config[key]);
      if (changed) throw new InputError(`${changed} can be changed only by a restart`);
      const lacking = (await extraDetectorsOf(config)).find(({ name }) => !this.extraDetectorNames.includes(name));
      this.reconfigure(config);
      if (lacking) this.log.warn(`${lacking.name} will be kept from the next restart on`);
      this.config = config;
    } catch (error) {
      this.reloads.refused++;
      this.log.warn('the new config was refused, and the old one stays:');
      for (const line of messageOf(error).split('\n')) this.log.warn(line);
      return;
    }
    await this.wire();
    this.unmatchedLog.restart();
    this.reloads.done++;
    this.log.info('reloaded the config');
  }

  /** Judges what has arrived, saves what was learned, and says goodbye. */
  async stop(): Promise<void> {
    this.brokers.stopReading();
    await this.control.close();
    await this.presence.closeExcept([]);
    await this.feeds.close();
    this.batcher.flush();
    await this.extensions.closeExcept([], ({ extension }) => !extension.output);
    await this.durable.close();
    await Promise.all([this.extensions.closeExcept([]), this.outputs.closeExcept([])]);
    await this.brokers.closeUnused();
  }

  /** Makes the parts match the config. Those that already do are not touched. */
  private async wire(): Promise<void> {
    const { config, commands, modes, log } = this;
    const contextFor = (name: string, lease: Lease): ExtensionContext => this.contextFor(name, lease);
    const outputs = wantedOutputs(config, contextFor);
    const extensions = this.extensions.wantedBy(config, contextFor);
    const presence = wantedPresence(config, {
      gateway: config.gateway,
      commands,
      modes,
      log,
      health: () => this.health(),
    });
    const brokerKeys = [config.mqtt, ...[...config.inputs, ...config.outputs].map(({ broker }) => broker)].map(
      fingerprint,
    );

    // A connection with old options must have said `offline` before its successor says `online`.
    await this.feeds.makeWayFor(config, brokerKeys);
    await Promise.all([
      this.outputs.closeExcept(outputs),
      this.extensions.closeExcept(extensions),
      this.presence.closeExcept(presence),
    ]);
    await this.brokers.closeUnused(brokerKeys);

    this.brokers.main = config.mqtt;
    this.brokers.minSilenceMs = config.minSilence;
    await this.feeds.open(config);
    await this.presence.open(presence);
    await this.outputs.open(outputs);
    await this.extensions.open(extensions);
    const opened = new Map([
      ...this.outputs.list().map((output) => [output.name, output] as const),
      ...this.extensions.outputs(),
    ]);
    this.outputsByQueue = new Map(queuesOf(config).map((name) => [name, opened.get(name) ?? UNOPENED_OUTPUT]));
    this.durable.setOutputs(this.outputsByQueue);
    await this.brokers.closeUnused();
    await this.brokers.start();
    const linkNames = this.links.list().map(({ name }) => name);
    this.engine.keepLinks(linkNames, this.clock.now());
  }

  private contextFor(name: string, lease: Lease): ExtensionContext {
    return {
      gateway: this.config.gateway,
      log: this.log,
      engine: this.engine,
      ownModels: this.ownModels,
      file: this.durable.fileOf(name),
      folder: this.durable.folder,
      extension: (other) => this.extensions.find(other),
      broker: lease.broker,
      now: this.clock.now,
      retryNow: () => this.durable.retryNow(name),
      openIncidents: () => this.engine.openIncidents(),
      obeysMqttCommands: () => this.config.mqttCommands,
      health: () => this.health(),
      inputs: () => ({
        topics: this.config.inputs.flatMap(({ topics }) => (topics as string[] | undefined) ?? []),
        notes: [...this.feeds.notes.values()],
      }),
      unmatched: () => this.unmatched(),
      command: (request, origin) => this.commands.submit(request, origin),
    };
  }

  /** A new config may rename a mode, or stop the tracking of modes. */
  private reconfigure(config: Config): void {
    const { engine } = this;
    const before = [...engine.deviceNames()].map((device) => ({ device, was: engine.summarise(device)?.mode }));
    engine.reconfigure(settingsOf(config), this.clock.now());
    for (const { device, was } of before) {
      const mode = engine.summarise(device)?.mode;
      if (mode?.id !== was?.id || mode?.name !== was?.name) this.modeChanged(device, mode);
    }
  }

  private modeChanged(device: string, mode: Mode | undefined): void {
    this.modes.set(device, mode, this.clock.now().timeMs);
  }

  private deviceChanged(device: string, change: 'established' | 'forgotten'): void {
    if (change === 'forgotten') this.modes.set(device, undefined, this.clock.now().timeMs);
    this.extensions.each((extension) => extension.device?.(device, change));
  }
}
