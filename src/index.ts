// The entry `driftgate`. Every name here is a promise to users.
export type { AlertEvent, AlertKind, Band, ClearReason, Details, Severity } from './core/alert.js';
export { InputError, UnavailableError } from './core/errors.js';
export type { FieldValue, Instant, Reading, SignalHint, SignalKind } from './core/reading.js';
export type {
  Channel,
  DetectorDefinition,
  DeviceDetector,
  DeviceDetectorDefinition,
  Evidence,
  Explanation,
  Finding,
  Frame,
  Mode,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from './detectors/detector.js';
export type { CommandResult, EngineCommand } from './engine/commands/schema.js';
export { Engine, type EngineOptions, type SavedDevice, type SavedLedger } from './engine/engine.js';
export type { GatewayAlert } from './engine/health/gateway-alerts.js';
export type { EngineSettings } from './engine/settings/schema.js';
export type { UserSetting } from './engine/settings/user-settings.js';
export type {
  Cost,
  Counters,
  DeviceState,
  DeviceSummary,
  DeviceView,
  DismissalView,
  IdleDetector,
  SignalView,
} from './engine/views.js';
export { TrainingEngine } from './training/engine.js';
