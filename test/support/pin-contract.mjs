// Writes test/fixtures/contract.json from the commit that release.ts names. Run it with Node after a release.
import fs from 'node:fs';
import path from 'node:path';
import { runnerImport } from 'vite';
import { inRoot } from '../../build/setup/tools.mjs';
import { describeContract } from './contract.mjs';

const { releasedSource } = (await runnerImport(inRoot('test', 'support', 'release.ts'))).module;
const source = await releasedSource();
const alias = { '@shared': path.join(source, 'shared'), '@main': path.join(source, 'main') };
const { module } = await runnerImport(path.join(source, 'main', 'cli', 'program.ts'), { resolve: { alias } });

/** One line for each entry. */
function lines(table) {
  if (Array.isArray(table)) return `[\n${table.map((entry) => JSON.stringify(entry)).join(',\n')}\n]`;
  const entries = Object.entries(table).map((entry) => entry.map((part) => JSON.stringify(part)).join(':'));
  return `{\n${entries.join(',\n')}\n}`;
}

const { errorCodes, ...tables } = describeContract(source, module.createProgram());
const parts = Object.entries(tables).map(([name, table]) => `"${name}":${lines(table)}`);
const text = `{"errorCodes":${JSON.stringify(errorCodes)},\n${parts.join(',\n')}}\n`;
fs.writeFileSync(inRoot('test', 'fixtures', 'contract.json'), text);
