import { beforeAll } from 'vitest';
import { quoteName } from '@shared/cypher';
import { standInVector, useProviderStandIn } from '../../support/provider-stand-in';
import { useTestHome } from '../../support/test-home';

export const numbered = (length) => Array.from({ length }, (_, index) => `text number ${index}`);
export const expected = (text, model = 'words-16') => standInVector(text, model).map(Math.fround);

/** A database for one test file, and the ways to fill it with texts and embed them with the stand-in provider. */
export function useTexts() {
  const heddle = useTestHome();
  const provider = useProviderStandIn();
  let created;
  beforeAll(async () => void (created = await heddle.createDatabase('texts')));
  const database = {
    name: heddle.name('texts'),
    read: (...query) => created.read(...query),
    write: (...query) => created.write(...query),
  };

  const inputOf = (label, more = {}) => ({
    target: database.name,
    label,
    text: ['text'],
    provider: provider.choice(),
    ...more,
  });
  const embed = (label, more) => heddle.run('embed', inputOf(label, more));
  const preview = (label, more) => heddle.service.previewJob('embed', inputOf(label, more));

  function seed(label, texts) {
    return database.write(
      `UNWIND range(0, size($texts) - 1) AS id CREATE (:${quoteName(label)} {id: id, text: $texts[id]})`,
      { texts },
    );
  }

  function setText(label, id, text) {
    return database.write(`MATCH (n:${label} {id: $id}) SET n.text = $text`, { id, text });
  }

  async function vectors(label) {
    return (await database.read(`MATCH (n:${quoteName(label)}) RETURN n.embedding AS vector ORDER BY n.id`)).map(
      ({ vector }) => vector,
    );
  }

  async function indexNames(label) {
    const rows = await database.read(
      'SHOW INDEXES YIELD name, state WHERE name CONTAINS $label RETURN name, state ORDER BY name',
      { label: `_${label}_` },
    );
    return rows.map(({ name, state }) => `${name} ${state}`);
  }

  async function search(label, query, more = {}) {
    const { results } = await heddle.service.call('search/run', {
      target: database.name,
      label,
      queries: [query],
      mode: 'vector',
      ...more,
    });
    return results[0];
  }

  return { heddle, provider, database, inputOf, embed, preview, seed, setText, vectors, indexNames, search };
}
