import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { NativePackage } from '../../src/native/package-folder.js';
import { ROOT } from './bundle.js';

export type Arch = 'x64' | 'arm64';

/** What the npm package carries. ONNX Runtime is too large to carry for any system but Linux. */
const SHIPPED: Record<NativePackage, RegExp> = {
  'onnxruntime-node': /^bin\/napi-v6\/linux\/\w+\/(onnxruntime_binding\.node|libonnxruntime\.so\.1)$/,
  '@serialport/bindings-cpp': /^prebuilds\/(linux|darwin|win32)-.*\.node$/,
};

/** The compiled files of each package, by their paths in it: all that ship, or those for one kind of glibc Linux. */
export function nativeFiles(arch?: Arch): { name: string; folder: string; paths: string[] }[] {
  return Object.entries(SHIPPED).map(([name, pattern]) => {
    const folder = join(ROOT, 'node_modules', name);
    const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .map((path) => path.replaceAll(sep, '/'))
      .filter((path) => pattern.test(path))
      .filter((path) => !arch || (new RegExp(`linux[-/]${arch}/`).test(path) && !path.includes('.musl.')));
    if (paths.length === 0) throw new Error(`${name} has no compiled files where they are expected`);
    return { name, folder, paths: paths.sort() };
  });
}
