import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { backupAt, expiredBackups, isFullDue, newestFirst } from '@shared/backups';
import { tenantFolder } from '@main/backups/files/manifest';

const seeded = { seed: 20, numRuns: 150 };
const HOUR = 3_600_000;
const at = (hours) => new Date(Date.UTC(2026, 0, 1) + hours * HOUR).toISOString();

const backups = fc
  .uniqueArray(
    fc.record({
      hour: fc.oneof(fc.nat(100), fc.nat(5000)),
      hours: fc.constantFrom(0, 0, 1, 30),
      drill: fc.constantFrom(undefined, undefined, { restored: true }, { restored: false }),
    }),
    { selector: ({ hour }) => hour, maxLength: 40, size: 'max' },
  )
  .map((all) => all.map(({ hour, hours, drill }) => ({ from: at(hour), until: at(hour + hours), drill })));
const keep = fc.record({ daily: fc.nat(8), weekly: fc.nat(5), monthly: fc.nat(4) }, { requiredKeys: [] });
const keptOf = (all, rule, expired = expiredBackups(all, rule)) => all.filter((one) => !expired.includes(one));
const isGood = ({ drill }) => drill?.restored !== false;
const holds = (property) => fc.assert(fc.property(backups, keep, property), seeded);

describe('retention', () => {
  test('never removes the newest backup, the last good one or the last proven one', () =>
    holds((all, rule) => {
      const sorted = newestFirst(all);
      const wanted = [sorted[0], sorted.find(isGood), sorted.find(({ drill }) => drill?.restored)].filter(Boolean);
      expect(keptOf(all, rule)).toEqual(expect.arrayContaining(wanted));
    }));

  test('keeps the newest good backup of each of the last days and months that have one', () =>
    holds((all, rule) => {
      for (const [count = 0, length] of [
        [rule.daily, 10],
        [rule.monthly, 7],
      ]) {
        const good = newestFirst(all).filter(isGood);
        for (const period of [...new Set(good.map(({ from }) => from.slice(0, length)))].slice(0, count))
          expect(keptOf(all, rule)).toContain(good.find(({ from }) => from.startsWith(period)));
      }
    }));

  test('keeps no more full backups than the rule and the three safeguards allow', () =>
    holds((all, { daily = 0, weekly = 0, monthly = 0 }) => {
      const plain = all.map((one) => ({ ...one, until: one.from }));
      expect(keptOf(plain, { daily, weekly, monthly }).length).toBeLessThanOrEqual(daily + weekly + monthly + 3);
    }));

  test('removes nothing more the second time, whatever the order, and nothing more under a wider rule', () =>
    holds((all, rule) => {
      const kept = keptOf(all, rule);
      expect(expiredBackups(kept, rule)).toEqual([]);
      expect(expiredBackups(all.toReversed(), rule)).toEqual(expiredBackups(all, rule));
      const wider = { ...rule, daily: (rule.daily ?? 0) + 1, weekly: (rule.weekly ?? 0) + 1 };
      expect(keptOf(all, wider)).toEqual(expect.arrayContaining(kept));
      expect(expiredBackups(all, undefined)).toEqual([]);
    }));

  test('leaves every moment of the daily span restorable, with four full backups a day', () => {
    let kept = [];
    for (let hour = 0; hour <= 240; hour += 6)
      kept = keptOf([...kept, { from: at(hour), until: at(hour + 6) }], { daily: 2 });
    for (let hour = 192; hour <= 246; hour++) expect(backupAt(kept, at(hour))).toBeDefined();
    expect(backupAt(kept, at(180))).toBeUndefined();
  });

  test('begins a week on Monday', () => {
    const [saturday, sunday, monday] = [3, 4, 5].map((day) => ({
      from: at((day - 1) * 24),
      until: at((day - 1) * 24),
    }));
    expect(expiredBackups([saturday, sunday, monday], { weekly: 2 })).toEqual([saturday]);
  });
});

test('a full backup is due after its period, a move, a gap, and a change of store or to continuous', () => {
  const [policy, status] = [
    { store: 's', every: 'P1D' },
    { name: 'a', store: 's', placement: 'p', fullAt: at(0) },
  ];
  const isDue = (rule, state, hour = 23) =>
    isFullDue({ ...policy, ...rule }, state && { ...status, ...state }, 'p', new Date(at(hour)));
  expect([
    isDue({}, {}),
    isDue({ continuous: true }, { isOpen: true }),
    isDue({ continuous: true }, { isOpen: false }),
  ]).not.toContain(true);
  expect([
    isDue({}, undefined),
    isDue({}, {}, 24),
    isDue({}, { placement: 'q' }),
    isDue({}, { hasEnded: true }),
    isDue({ store: 't' }, {}),
    isDue({ continuous: true }, {}),
  ]).not.toContain(false);
});

test("a tenant's folder is one plain name of its own, whatever the tenant is called", () => {
  const folders = ['acme', 'a/b', 'a b', '../x', 'Müller', 'Muller', '株式会社', '有限会社'].map(tenantFolder);
  expect(new Set(folders).size).toBe(folders.length);
  for (const folder of folders) expect(folder).toMatch(/^tenants\/[a-z][\w.-]*\/$/);
  expect(tenantFolder('ACME')).toBe('tenants/acme/');
});
