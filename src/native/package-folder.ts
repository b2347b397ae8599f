import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Assets, unpack } from './unpack.js';

export type NativePackage = 'onnxruntime-node' | '@serialport/bindings-cpp';

/**
 * A folder that holds the package's compiled files, laid out as in the package. A single binary carries them inside
 * it, the npm package beside its code, and a checkout in node_modules.
 */
export function packageFolder(name: NativePackage): string {
  const sea = process.getBuiltinModule?.('node:sea');
  if (sea?.isSea()) return unpack(name, sea as Assets);
  const here = fileURLToPath(import.meta.url);
  const shipped = join(dirname(here), 'native', name);
  return existsSync(shipped) ? shipped : dirname(createRequire(here).resolve(`${name}/package.json`));
}
