import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';
import yauzl from 'yauzl';
import { findSoftware } from '@main/neo4j/local-server/software';

async function manifestOf(jar) {
  const zip = await promisify(yauzl.open)(jar, { lazyEntries: true, autoClose: false });
  const entry = await new Promise((resolve, reject) => {
    zip.on('entry', (found) => (found.fileName === 'META-INF/MANIFEST.MF' ? resolve(found) : zip.readEntry()));
    zip.on('end', resolve).on('error', reject).readEntry();
  });
  const manifest = entry ? await text(await promisify(zip.openReadStream.bind(zip))(entry)) : '';
  zip.close();
  return manifest;
}

test('no jar adds others to the class path, for which Java 21 can refuse the class-data archive', async () => {
  const folders = findSoftware(inject('serverFolder')).libraries.map((entry) => path.dirname(entry));
  const jars = folders.flatMap((folder) =>
    fs.readdirSync(folder).flatMap((name) => (name.endsWith('.jar') ? path.join(folder, name) : [])),
  );
  const manifests = await Promise.all(jars.map(manifestOf));
  expect(manifests.filter((manifest) => manifest.includes('Manifest-Version')).length).toBeGreaterThan(100);
  expect(jars.filter((_, index) => /^Class-Path:/m.test(manifests[index]))).toEqual([]);
});
