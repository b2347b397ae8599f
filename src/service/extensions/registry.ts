import type { ExtensionName } from '../../config/extensions.js';
import type { ExtensionModule } from './extension.js';

/** Each one's code is loaded only when its key in the config turns it on. Its `start` gets what that key's schema gives. */
export const EXTENSIONS: Readonly<Record<ExtensionName, () => Promise<ExtensionModule>>> = {
  incidentLog: async () => (await import('./incident-log/index.js')).incidentLog,
  http: async () => (await import('./http/index.js')).http,
  training: async () => (await import('./training.js')).training,
  patterns: async () => (await import('./patterns.js')).patterns,
  fleet: async () => (await import('./fleet/gateway.js')).fleet,
  merger: async () => (await import('./fleet/merger.js')).merger,
  homeAssistant: async () => (await import('./home-assistant/index.js')).homeAssistant,
};
