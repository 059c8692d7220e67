import { describe, expect, test } from 'vitest';
import { useTexts } from './texts';

const { heddle, provider, database, embed, seed, setText } = useTexts();

describe('link jobs', () => {
  const links = (type) =>
    database.read(
      `MATCH (a)-[r:${type}]->(b) RETURN a.text AS from, b.text AS to, r.origin AS origin, round(r.score, 3) AS score ORDER BY from, to`,
    );

  test('by similarity are previewed, marked, brought up to date and removed', async () => {
    await seed('Question', ['red fox', 'blue whale', 'green frog']);
    await seed('Answer', ['fox red', 'whale blue', 'grey stone']);
    await database.write(
      "MATCH (a:Question {id: 0}), (b:Answer {id: 0}) CREATE (a)-[:ANSWERED_BY {origin: 'mine'}]->(b)",
    );
    const input = {
      target: database.name,
      name: 'answers',
      from: 'Question',
      to: 'Answer',
      type: 'ANSWERED_BY',
      rule: { by: 'similarity', threshold: 0.99 },
    };
    await expect(heddle.run('link', input)).rejects.toMatchObject({ code: 'not-embedded' });
    await embed('Question');
    await embed('Answer', { provider: provider.choice('other-16') });
    await expect(heddle.run('link', input)).rejects.toMatchObject({ code: 'model-mismatch' });
    await embed('Answer');

    const { details } = await heddle.service.previewJob('link', input);
    expect(details).toMatchObject({
      sources: 3,
      links: 2,
      estimated: false,
      examples: [{ from: { text: 'red fox' }, to: { text: 'fox red' } }, {}],
    });
    expect(await links('ANSWERED_BY')).toHaveLength(1);
    expect(await heddle.run('link', input)).toEqual({ name: 'answers', links: 2, created: 2, removed: 0 });
    expect(await links('ANSWERED_BY')).toContainEqual({
      from: 'blue whale',
      to: 'whale blue',
      origin: 'heddle:answers',
      score: 1,
    });
    expect(await heddle.run('link', input)).toMatchObject({ links: 2, created: 0, removed: 0 });

    await setText('Answer', 1, 'frog green');
    await embed('Answer');
    expect(await heddle.run('link', input)).toMatchObject({ links: 2, created: 1, removed: 1 });
    expect(await heddle.run('link-remove', { name: 'answers' })).toMatchObject({ removed: 2 });
    expect(await links('ANSWERED_BY')).toEqual([{ from: 'red fox', to: 'fox red', origin: 'mine', score: null }]);
  });

  test('by equality join on all the properties, and link a pair of one label once', async () => {
    await database.write(
      `UNWIND [['a', 'Paris', 'FR'], ['b', 'Paris', 'FR'], ['c', 'Paris', 'US'], ['d', null, 'US'], ['e', null, 'US']] AS row
       CREATE (:Place {text: row[0], city: row[1], country: row[2]})`,
    );
    await database.write("CREATE (:Land {text: 'France', code: 'FR'}), (:Land:ShardStandIn {code: 'US'})");
    const link = (to, type, pairs) =>
      heddle.run('link', { target: database.name, from: 'Place', to, type, rule: { by: 'equality', pairs } });
    await link('Land', 'LIES_IN', [{ from: 'country', to: 'code' }]);
    expect(await links('LIES_IN')).toMatchObject([
      { from: 'a', to: 'France', score: 1 },
      { from: 'b', to: 'France' },
    ]);
    expect(
      await link(
        'Place',
        'SAME_CITY',
        ['city', 'country'].map((name) => ({ from: name, to: name })),
      ),
    ).toMatchObject({ links: 1 });
  });
});
