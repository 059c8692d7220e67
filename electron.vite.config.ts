import { readdirSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import vue from '@vitejs/plugin-vue';
import { defineConfig } from 'electron-vite';
import type { Plugin } from 'vite';

const at = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

const resolve = { alias: { '@shared': at('shared'), '@main': at('main'), '@renderer': at('renderer') } };

// The oldest runtimes that Heddle runs on: plain Node for the CLI, and the fallback Electron.
const NODE = 'node20.18';
const CHROMIUM = 'chrome130';

// SQLite is WebAssembly, but it too looks for a file beside its code. pg only tries pg-native, which is not installed.
const NATIVE_PACKAGES = ['onnxruntime-node', '@napi-rs/keyring', 'node-sqlite3-wasm', 'pg-native'];
// Without the two dashes, Node takes the command's --env-file for its own.
const SHEBANG = '#!/usr/bin/env -S node --';
const WORKER_SUFFIX = '.worker.ts';

function workersIn(folder: string): Record<string, string> {
  const files = readdirSync(at(folder), { recursive: true, encoding: 'utf8' });
  const workers = files.filter((file) => file.endsWith(WORKER_SUFFIX));
  return Object.fromEntries(workers.map((file) => [path.basename(file, WORKER_SUFFIX), at(`${folder}/${file}`)]));
}

/** An application's sessions must come from its own copy of the driver. */
const clientsDriver: Plugin = {
  name: 'clients-driver',
  enforce: 'pre',
  resolveId: {
    filter: { id: /^neo4j-driver$/ },
    handler: (id, importer = '') =>
      path.normalize(importer).startsWith(at('main/client/')) ? { id, external: true } : null,
  },
};

/** Heddle uses none of the driver's reactive sessions, and their library would be loaded at every start. */
const withoutRxjs: Plugin = {
  name: 'without-rxjs',
  enforce: 'pre',
  resolveId: { filter: { id: /^rxjs(\/operators)?$/ }, handler: () => 'virtual:rxjs' },
  load: { filter: { id: /^virtual:rxjs$/ }, handler: () => 'export {};' },
};

// Packages are bundled, since loading their hundreds of files takes longer than a simple command's work.
// The mode `installer` builds into the installer's folder, and `bench` builds the benchmarks.
export default defineConfig(({ mode }) => {
  const forInstaller = mode === 'installer';
  const out = (part: string): string => at(forInstaller ? `dist/stage/app/out/${part}` : `out/${part}`);
  const license = forInstaller && { fileName: 'licences.json' };
  const entries =
    mode === 'bench'
      ? { main: at('test/bench/main.ts'), ...workersIn('test/bench') }
      : {
          desktop: at('main/desktop/main.ts'),
          cli: at('main/cli/main.ts'),
          library: at('main/library.ts'),
          client: at('main/client/index.ts'),
          ...workersIn('main'),
        };

  return {
    main: {
      resolve,
      plugins: [clientsDriver, withoutRxjs],
      build: {
        target: NODE,
        outDir: mode === 'bench' ? at('.cache/bench') : out('main'),
        externalizeDeps: false,
        license: license || { fileName: 'licences.md' },
        rolldownOptions: {
          input: entries,
          external: mode === 'bench' ? [...NATIVE_PACKAGES, /playwright/, 'vitest'] : NATIVE_PACKAGES,
          output: {
            comments: false,
            entryFileNames: '[name].js',
            chunkFileNames: 'chunks/[name]-[hash].js',
            postBanner: ({ isEntry, name }) => (isEntry && name === 'cli' ? SHEBANG : ''),
          },
        },
      },
    },
    preload: {
      resolve,
      build: {
        target: NODE,
        outDir: out('preload'),
        // A sandboxed preload is one CommonJS file.
        externalizeDeps: false,
        rolldownOptions: {
          input: at('main/desktop/preload.ts'),
          output: { format: 'cjs', entryFileNames: 'preload.cjs' },
        },
      },
    },
    renderer: {
      root: at('renderer'),
      resolve,
      plugins: [vue()],
      build: {
        target: CHROMIUM,
        outDir: out('renderer'),
        emptyOutDir: true,
        license,
        assetsInlineLimit: 0,
        chunkSizeWarningLimit: 5000,
        rolldownOptions: { input: at('renderer/index.html'), experimental: { lazyBarrel: true } },
      },
    },
  };
});
