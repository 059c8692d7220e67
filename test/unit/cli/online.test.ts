import { expect, test } from 'vitest';
import { presentResult } from '@main/cli/job-results';
import { durationSeconds } from '@main/cli/online';
import { readCommand } from '@main/cli/reading';

test.each(Object.entries({ '90s': 90, '30m': 1800, '2h': 7200, '1d': 86_400, '1h30m': 5400, P1DT1M: 86_460 }))(
  '%s is %i seconds',
  (text, seconds) => expect(durationSeconds(text)).toBe(seconds),
);

test.each(['', '30', '0s', '-PT1H', 'P1M', '1M', 'soon'])('"%s" is no duration', (text) =>
  expect(() => durationSeconds(text)).toThrow('such as 90s'),
);

test('the options of a move reach its job', async () => {
  const words = 'tenant move acme two --rate 500 --hold --max-pause 300 --reversible 2h --logins acme.env'.split(' ');
  expect((await readCommand(words, process.cwd())).work.input).toMatchObject({
    ...{ rate: 500, hold: true, maxPauseMs: 300, reversibleSeconds: 7200 },
    loginsFile: expect.stringMatching(/.acme\.env$/),
  });
});

test('a move says its pause and its late writes, and offers no password where the old ones hold', () => {
  const { text, logins, hasDifferences } = presentResult('tenant-move');
  const user = { name: 'acme', uri: 'bolt://two', database: 'acme', user: 'acme_app' };
  const moved = { name: 'acme', server: 'two', nodes: 2, relationships: 1, writePauseMs: 240, users: [user] };
  expect([logins(moved), hasDifferences(moved)]).toEqual([user, false]);
  const kept = { ...moved, keptPasswords: true, lateWrites: { count: 2, file: 'late.jsonl' } };
  expect([logins(kept), hasDifferences(kept)]).toEqual([undefined, true]);
  expect(text(kept)).toMatch(/stopped for 240 ms.*keep their passwords.*bolt:\/\/two.*2 changes.*late\.jsonl/s);
  expect(text({ ...moved, reversed: true })).toContain('reversed: acme is on two again');
});
