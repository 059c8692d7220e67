import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { vectorApiOptions } from '@main/neo4j/local-server/vector-api';

/** A link to a runtime's launcher, as a package manager puts one on PATH. */
function linkedJava(release?: string) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-java-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const launcher = path.join(folder, 'runtime', 'bin', 'java');
  fs.mkdirSync(path.dirname(launcher), { recursive: true });
  fs.writeFileSync(launcher, '');
  if (release) fs.writeFileSync(path.join(folder, 'runtime', 'release'), release);
  fs.symlinkSync(launcher, path.join(folder, 'java'));
  return path.join(folder, 'java');
}

test('Java 21 is given the vector API', async () => {
  const java = linkedJava('IMPLEMENTOR="N/A"\nJAVA_VERSION="21.0.10"\nMODULES="java.base jdk.incubator.vector"\n');
  expect(await vectorApiOptions(java)).toEqual(['--add-modules=jdk.incubator.vector']);
});

test.each([
  ['would not start with it', 'JAVA_VERSION="21.0.10"\nMODULES="java.base"\n'],
  ['is too old for Lucene to use it', 'JAVA_VERSION="17.0.15"\nMODULES="java.base jdk.incubator.vector"\n'],
  ['does not say what it is', undefined],
])('a Java that %s is not', async (_, release) => {
  expect(await vectorApiOptions(linkedJava(release))).toEqual([]);
});
