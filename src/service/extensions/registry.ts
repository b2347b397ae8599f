import type { ExtensionDefinition } from './extension.js';

/** By their key in the config. Each one's code is loaded only when that key turns it on. */
export const EXTENSIONS: Readonly<Record<string, ExtensionDefinition>> = {
  http: { load: async () => (await import('./http/index.js')).http },
};
