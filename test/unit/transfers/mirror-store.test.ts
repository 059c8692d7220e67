import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { MirrorStore } from '@main/graph/feed/mirror-store';

test('short and very long entities come back as they were put, also from one page', async () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-mirror-'));
  const store = new MirrorStore(folder);
  onTestFinished(() => (store.close(), fs.rmSync(folder, { recursive: true })));
  const entities = [10, 3_000_000, 40_000, 3_000_000, 0].map((length, index) => ({
    key: `n${index}`,
    text: JSON.stringify(['é"\0'.padEnd(length, '語')]),
    twin: index % 2 === 0 ? null : `twin${index}`,
  }));
  store.put(entities);

  const pages = [];
  for await (const page of store.pages(new AbortController().signal)) pages.push(page);
  expect(pages).toEqual([entities]);
  expect([...store.find(['n1', 'n9']).values()]).toEqual([entities[1]]);
  expect(Object.fromEntries(store.twins(['n0', 'n3', 'n9']))).toEqual({ n0: null, n3: 'twin3' });
  expect(store.confirm(entities.with(3, { key: 'n3', text: entities[2].text }))).toEqual(['n3']);
  expect(store.unconfirmed()).toEqual(['n3']);
});
