// Lays out what the installer holds. All but `app`, which becomes app.asar, goes into the resources folder as it is.
import fs from 'node:fs';
import path from 'node:path';
import { bundle } from '../build.mjs';
import { ensureLocalServer } from '../setup/local-server.mjs';
import { inRoot, outputOf, readJson, say, SetupError } from '../setup/tools.mjs';
import { cutJavaRuntime } from './java-runtime.mjs';
import { writeLicences } from './licences.mjs';

export const DIST = inRoot('dist');
export const STAGE = path.join(DIST, 'stage');
export const manifest = readJson(inRoot('package.json'));

/** @param {...string} parts */
const staged = (...parts) => path.join(STAGE, ...parts);

/**
 * @param {string} from
 * @param {string} to
 * @param {(file: string) => boolean} [filter]
 */
const copy = (from, to, filter) => fs.cpSync(from, to, { recursive: true, dereference: true, filter });

function stageApp() {
  const { name, productName, version, description, license, type, main } = manifest;
  const facts = {
    name,
    productName,
    version,
    description,
    license,
    type,
    main,
    author: productName,
    desktopName: 'heddle.desktop',
  };
  for (const folder of ['.', 'app']) fs.writeFileSync(staged(folder, 'package.json'), JSON.stringify(facts, null, 2));
  copy(inRoot('build', 'icon.png'), staged('app', 'build', 'icon.png'));
}

/** The command has a Node of its own, because the app's fuses stop Electron from acting as one. */
function stageCommand() {
  const linked = outputOf(process.platform === 'darwin' ? 'otool' : 'ldd', [
    ...(process.platform === 'darwin' ? ['-L'] : []),
    process.execPath,
  ]);
  if (/lib(node|uv)\./.test(linked ?? '')) {
    throw new SetupError(
      'This Node needs libraries of this computer, so it cannot be shipped. Package with one from nodejs.org.',
    );
  }
  const onWindows = process.platform === 'win32';
  copy(process.execPath, staged('cli', 'runtime', onWindows ? 'node.exe' : 'node'));
  copy(staged('app', 'out', 'main'), staged('cli', 'out', 'main'));
  copy(staged('app', 'package.json'), staged('cli', 'package.json'));
  for (const name of onWindows ? ['heddle.cmd', 'edit-path.ps1'] : ['heddle']) {
    copy(inRoot('build', 'package', 'cli', name), staged('cli', name));
  }
}

/** Both the app and the command find these, in the node_modules folder above them. */
function stageNativePackages() {
  const keyrings = fs
    .readdirSync(inRoot('node_modules', '@napi-rs'))
    .filter((name) => name.startsWith('keyring') && !name.endsWith('-musl'))
    .map((name) => `@napi-rs/${name}`);
  const names = ['onnxruntime-node', 'onnxruntime-common', 'node-sqlite3-wasm', ...keyrings];
  /** @param {string} file */
  const isNeeded = (file) => {
    const [, platform = process.platform, arch = process.arch] = /napi-v\d+[\\/](\w+)(?:[\\/](\w+))?/.exec(file) ?? [];
    return (
      platform === process.platform && arch === process.arch && !/\.(map|ts)$|providers_(cuda|tensorrt)/.test(file)
    );
  };
  for (const name of names) copy(inRoot('node_modules', name), staged('native', name), isNeeded);
  return names;
}

async function stageLocalServer() {
  const { folder } = await ensureLocalServer();
  const classifier = `${process.platform === 'darwin' ? 'osx' : process.platform}-${process.arch === 'x64' ? 'x86_64' : 'aarch_64'}`;
  /** @param {string} file */
  const isNeeded = (file) => !/-(x86_64|aarch_64)\.jar$/.test(file) || file.endsWith(`-${classifier}.jar`);
  for (const name of ['lib', 'heddle-local-server.jar', 'build-id']) {
    copy(path.join(folder, name), staged('local-server', name), isNeeded);
  }
  return cutJavaRuntime(staged('local-server', 'runtime'));
}

export async function stage() {
  fs.rmSync(DIST, { recursive: true, force: true });
  say('Building for the installer…');
  const [java] = await Promise.all([stageLocalServer(), bundle(['main', 'preload', 'renderer'], 'installer')]);
  writeLicences(STAGE, { nativePackages: stageNativePackages(), java });
  stageApp();
  stageCommand();
}
