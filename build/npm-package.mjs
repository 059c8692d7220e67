import fs from 'node:fs';
import path from 'node:path';
import { build } from './build.mjs';
import { ensurePackages } from './setup/packages.mjs';
import { inRoot, root, say, script, unlessCurrent } from './setup/tools.mjs';

const TYPES = inRoot('out', 'types');

/**
 * The package's users have neither our aliases nor, perhaps, a bundler that finds files without their endings.
 * @param {string} file
 * @param {string} text
 */
function withPlainImports(file, text) {
  return text.replace(/(?<=(?:from |import\()['"])(?:@(?:shared|main)\/|\.)[^'"]*/g, (name) => {
    const target = name.startsWith('@') ? path.join(TYPES, name.slice(1)) : path.resolve(path.dirname(file), name);
    const isFile = fs.existsSync(`${inRoot(path.relative(TYPES, target))}.ts`);
    const way = path.relative(path.dirname(file), isFile ? target : path.join(target, 'index'));
    return `./${way.split(path.sep).join('/')}.js`;
  });
}

async function writeTypes() {
  say("Writing the library's types…");
  const { default: ts } = await import('typescript');
  const { config } = ts.readConfigFile(inRoot('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const emit = {
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: root,
    outDir: TYPES,
  };
  fs.rmSync(TYPES, { recursive: true, force: true });
  const entries = [inRoot('main', 'library.ts'), inRoot('main', 'client', 'index.ts')];
  ts.createProgram(entries, { ...options, ...emit }).emit(undefined, (file, text) =>
    ts.sys.writeFile(file, withPlainImports(file, text)),
  );
}

// npm runs this for `npm pack` and for an install from a git URL.
script(import.meta.url, async () => {
  await ensurePackages();
  await build(['main']);
  await unlessCurrent(inRoot('out', '.types.stamp'), ['shared', 'main'], writeTypes);
});
