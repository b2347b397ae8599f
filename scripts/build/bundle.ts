import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { CHUNKS_FILE, packChunks } from './chunks.js';
import { embedPage } from './embed-page.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/** serialport still chooses among its builds, but looks for them where ours are, and needs no `require` to load one. */
const findSerialAddon: Plugin = {
  name: 'find-serial-addon',
  setup(build) {
    build.onLoad({ filter: /bindings-cpp[\\/]dist[\\/]serialport-bindings\.js$/ }, () => ({
      resolveDir: ROOT,
      contents: `
        import { resolve } from 'node-gyp-build/node-gyp-build.js';
        import { packageFolder } from './src/native/package-folder.ts';
        const addon = { exports: {} };
        process.dlopen(addon, resolve(packageFolder('@serialport/bindings-cpp')));
        export const binding = addon.exports;`,
    }));
  },
};

/** We bring our own sockets, so of MQTT.js only the client is needed, and none of what makes it run in a browser. */
const trimMqtt: Plugin = {
  name: 'trim-mqtt',
  setup(build) {
    const replace = (filter: RegExp, contents: string): void => build.onLoad({ filter }, () => ({ contents }));
    replace(/modules[\\/]mqtt[\\/]build[\\/]index\.js$/, "exports.MqttClient = require('./lib/client.js').default;");
    replace(/modules[\\/]worker-timers[\\/]/, '');
    build.onResolve({ filter: /^readable-stream$/ }, () => ({ path: 'node:stream', external: true }));
  },
};

/** Our e-mails have no attachments, so nodemailer needs neither its table of file types nor its HTTP client. */
const trimNodemailer: Plugin = {
  name: 'trim-nodemailer',
  setup(build) {
    build.onLoad(
      { filter: /nodemailer[\\/]dist[\\/]esm[\\/](mime-funcs[\\/]mime-types|fetch[\\/]index)\.js$/ },
      () => ({
        contents: `const absent = () => { throw new Error('attachments are not bundled'); };
        export { absent as default, absent as detectMimeType, absent as detectExtension };`,
      }),
    );
  },
};

/** Modules that much of the code imports and few runs need. Each costs up to 1.5 MB once it is loaded. */
const loadOnUse: Plugin = {
  name: 'load-on-use',
  setup(build) {
    const namespace = 'load-on-use';
    build.onResolve({ filter: /^(node:tls|node:worker_threads|yaml)$/ }, (found) =>
      found.namespace === namespace ? undefined : { path: found.path, namespace },
    );
    build.onLoad({ filter: /./, namespace }, async ({ path }) => ({
      resolveDir: ROOT,
      contents: `for (const name of ${JSON.stringify(Object.keys(await import(path)))})
        Object.defineProperty(exports, name, { enumerable: true, get: () => require('${path}')[name] });`,
    }));
  },
};

/** Bundles the command into `folder`, and gives its path. The files that went into it are added to `sources`. */
export async function bundleCli(folder: string, sources = new Set<string>()): Promise<string> {
  const outfile = join(folder, 'cli.cjs');
  const { metafile, outputFiles } = await build({
    ...COMMON,
    entryPoints: ['src/cli/main.ts'],
    outdir: folder,
    format: 'esm',
    splitting: true,
    write: false,
    // Each byte of source costs about four of memory.
    minify: true,
    legalComments: 'none',
    lineLimit: 200,
    // `import()` would start Node's module loader, and load all that a built-in module could ever need.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'importMetaUrl' },
    plugins: [embedPage, findSerialAddon, trimMqtt, trimNodemailer, loadOnUse],
  });
  for (const source of Object.keys(metafile.inputs)) sources.add(source);
  mkdirSync(folder, { recursive: true });
  const { loader, code } = packChunks(new Map(outputFiles.map(({ path, text }) => [basename(path), text])), 'main.js');
  // A service that is running from here keeps the old file.
  rmSync(join(folder, CHUNKS_FILE), { force: true });
  writeFileSync(join(folder, CHUNKS_FILE), code);
  writeFileSync(outfile, loader, { mode: 0o755 });
  return outfile;
}

/** The two entries share their code, so that a class is the same class from either. */
export async function bundleLibrary(folder: string, sources: Set<string>): Promise<void> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: { index: 'src/index.ts', algorithms: 'src/algorithms/index.ts' },
    outdir: folder,
    format: 'esm',
    splitting: true,
    // A user's detector brings a schema of its own.
    external: ['zod'],
  });
  for (const source of Object.keys(metafile.inputs)) sources.add(source);
}
