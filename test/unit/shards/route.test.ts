import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { compileConverter } from '@shared/conversion/convert';
import { Misfit } from '@shared/conversion/values';
import { keysByShard } from '@shared/route/describe';
import {
  withInheritedSlots,
  withKeyPinned,
  withRangesMerged,
  withRangeSplit,
  withShardCount,
  withSlotsNamed,
  withShardMoved,
} from '@shared/route/edits';
import { SLOT_COUNT, slotOwners } from '@shared/route/hash';
import { compileRouter, parseRoute, shardNames } from '@shared/route/router';
import { routeSchema } from '@shared/route/schema';
import { shardsKeepingTheirKeys } from '@shared/route/unmoved';
import { createRouter, hashKey, slotOf } from '@main/library';
import { aliasUrl } from '@main/fleet/sets/links';
import { rolledRoute } from '@main/shards/reshard/roll';
import { loadRoute } from '@main/fleet/sets/sets';

const SEEDED = { seed: 2013, numRuns: 200 };
const year2013 = { kind: 'time', every: 'month', from: '2013-01-01', until: '2014-01-01' };
const ranges = { kind: 'range', type: 'integer', shards: { high: {}, low: { until: 1000 }, mid: { until: 2000 } } };

/** The home and then the copies, or the reason why no shard takes the key. */
function place(route, key) {
  const location = compileRouter(parseRoute(route)).locate(key);
  return location instanceof Misfit ? location.reason : [location.shard, ...location.copies].join(' ');
}

describe('the hash', () => {
  test('gives the test vectors of the manual', () => {
    const manual = fs.readFileSync('docs/shards.md', 'utf8');
    const vectors = [...manual.matchAll(/^\| `([^`]+)` +\| +(\d+) \| +(\d+) \| `(s\d\d)`/gm)];
    expect(vectors).toHaveLength(8);
    const router = createRouter({ kind: 'hash', shards: 4 });
    for (const [, key, crc, slot, shard] of vectors) {
      expect([hashKey(key), slotOf(key), router.locate(key).shard]).toEqual([Number(crc), Number(slot), shard]);
    }
  });

  test('is the CRC-32 of zlib', () => {
    const crcOf = (text) => gzipSync(text).subarray(-8).readUInt32LE();
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), (text) => hashKey(text) === crcOf(text)),
      SEEDED,
    );
  });

  test('spreads consecutive integers evenly', () => {
    const { locate } = compileRouter(parseRoute({ kind: 'hash', shards: 7 }));
    const counts = {};
    for (let key = 0n; key < 70_000n; key++) counts[locate(key).shard] = (counts[locate(key).shard] ?? 0) + 1;
    for (const count of Object.values(counts)) expect(Math.abs(count - 10_000)).toBeLessThan(200);
  });

  test('moves only the slots that must move', () => {
    const changes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 2, maxLength: 5 });
    const property = fc.property(changes, ([first, ...counts]) => {
      let route = parseRoute({ kind: 'hash', shards: first });
      for (const count of counts) {
        const before = slotOwners(route);
        const grows = count >= route.shards;
        const [oldNames, newNames] = [shardNames(route), shardNames((route = withShardCount(route, count)))];
        const after = slotOwners(route);
        const moved = [...after.keys()].filter((slot) => before[slot] !== after[slot]);
        expect(
          moved.every((slot) => (grows ? !oldNames.includes(after[slot]) : !newNames.includes(before[slot]))),
        ).toBe(true);
        const shares = newNames.map((name) => after.filter((owner) => owner === name).length);
        expect(shares.every((share) => Math.abs(share - SLOT_COUNT / count) < 1)).toBe(true);
        expect(withInheritedSlots(route, parseRoute({ kind: 'hash', shards: count }))).toEqual(route);
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 40 });
  });
});

describe('every key has exactly one home', () => {
  const once = (location, expected) => {
    expect(location instanceof Misfit ? [] : [location.shard]).toEqual(expected);
    expect(location.copies ?? []).not.toContain(location.shard ?? '');
  };

  test('by hash, whether it is typed or text', () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 50 }),
      fc.integer({ min: 1, max: 50 }),
      fc.bigInt(),
      (from, to, key) => {
        const route = withShardCount(parseRoute({ kind: 'hash', shards: from }), to);
        const slot = slotOf(String(key));
        const owners = route.slots
          ? Object.keys(route.slots).filter((name) =>
              route.slots[name].some(([first, last]) => first <= slot && slot <= last),
            )
          : [shardNames(route)[Math.floor((slot * to) / SLOT_COUNT)]];
        for (const given of [key, String(key)]) once(compileRouter(route).locate(given), owners);
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 50 });
  });

  test('by range, also beyond 53 bits', () => {
    const near = fc.bigInt({ min: -20n, max: 20n }).map((offset) => 2n ** 53n + offset);
    const property = fc.property(fc.uniqueArray(near, { maxLength: 6 }), near, fc.nat(9), (bounds, key, overlap) => {
      const ends = [...bounds.sort((one, other) => Number(one - other)), undefined];
      const shards = ends.map((until, index) => [`r${index}`, { until: until?.toString() }]);
      const route = parseRoute({
        kind: 'range',
        type: 'integer',
        overlap,
        shards: Object.fromEntries(shards.toReversed()),
      });
      const names = (fits) => shards.filter((_, index) => fits(ends[index - 1], ends[index])).map(([name]) => name);
      const location = compileRouter(route).locate(key);
      once(
        location,
        names((from, until) => !(key < from) && !(key >= until)),
      );
      expect(location.copies).toEqual(names((_, until) => key >= until && key < until + BigInt(overlap)));
    });
    fc.assert(property, SEEDED);
  });

  test('by list', () => {
    const key = fc.string({ minLength: 1, maxLength: 2 });
    const property = fc.property(fc.uniqueArray(key), key, (keys, other) => {
      const shards = {
        even: keys.filter((_, index) => index % 2 === 0),
        odd: keys.filter((_, index) => index % 2 === 1),
      };
      const { locate } = compileRouter(parseRoute({ kind: 'list', shards, otherwise: 'rest' }));
      for (const given of [...keys, other]) {
        once(
          locate(given),
          keys.includes(given) ? Object.keys(shards).filter((name) => shards[name].includes(given)) : ['rest'],
        );
      }
    });
    fc.assert(property, SEEDED);
  });

  test.each(['UTC', 'America/Sao_Paulo', 'Australia/Lord_Howe', 'Pacific/Kiritimati'])(
    'by time, on the calendar of %s',
    (zone) => {
      const { locate } = compileRouter(parseRoute({ ...year2013, every: 'day', overlap: 'PT30H', zone }));
      const calendar = new Intl.DateTimeFormat('sv', { timeZone: zone });
      const moment = fc.date({ min: new Date('2012-12-25'), max: new Date('2014-01-05'), noInvalidDate: true });
      const property = fc.property(moment, (date) => {
        const day = calendar.format(date).replaceAll('-', '');
        once(locate(date.toISOString()), day.startsWith('2013') ? [`d${day}`] : []);
      });
      fc.assert(property, SEEDED);
    },
  );
});

describe('locating', () => {
  const newYork = { ...year2013, zone: 'America/New_York' };
  const march = { ...newYork, every: 'day', from: '2013-03-08', until: '2013-03-12' };

  test.each([
    [{ ...year2013, overlap: 'P2D' }, '2013-2-2', 'm201302 m201301'],
    [{ ...year2013, overlap: 'P2D' }, '2013-02-02T23:59:59.999', 'm201302 m201301'],
    [{ ...year2013, overlap: 'P2D' }, '2013-02-03', 'm201302'],
    [{ ...year2013, overlap: 'P2D' }, '2013-01-01', 'm201301'],
    [{ ...year2013, overlap: 'P1M2D' }, '2013-04-02', 'm201304 m201302 m201303'],
    [{ ...year2013, overlap: 'P2D' }, '2014-01-01', '"2014-01-01" is a key that no shard takes'],
    [{ ...year2013, from: '2013-01-15' }, '2013-01-14', '"2013-01-14" is a key that no shard takes'],
    [{ ...year2013, every: 'year', from: 2013, until: 2015 }, '2014-12-31', 'y2014'],
    [year2013, 'soon', '"soon" is not a date'],
    [year2013, '', 'the shard key is empty'],
    [year2013, '2013-02-01T00:30:00+01:00', 'm201301'],
    [newYork, '2013-02-01T03:00:00Z', 'm201301'],
    [newYork, '2013-02-01T03:00:00', 'm201302'],
    [newYork, '2013-02-01', 'm201302'],
    [newYork, '2013-03-10T02:30:00', 'm201303'],
    [{ ...march, overlap: 'PT6H' }, '2013-03-10T06:30:00-04:00', 'd20130310 d20130309'],
    [{ ...march, overlap: 'PT6H' }, '2013-03-11T06:30:00-04:00', 'd20130311'],
    [{ ...march, overlap: 'P1D' }, '2013-03-11T00:30:00-04:00', 'd20130311 d20130310'],
    [ranges, '999', 'low'],
    [ranges, 1000n, 'mid'],
    [ranges, '1.5', expect.stringContaining('"1.5"')],
    [{ ...ranges, pinned: { big: [7] } }, '7', 'big'],
    [{ ...ranges, shards: { only: { from: 5, until: 9 } } }, 4n, '"4" is a key that no shard takes'],
    [{ kind: 'range', type: 'string', shards: { low: { until: '\uffff' }, high: {} } }, '😀', 'high'],
    [
      { kind: 'range', type: 'date', overlap: 'P1M', shards: { old: { until: '2013-01-31' }, new: {} } },
      '2013-02-27',
      'new old',
    ],
    [
      { kind: 'range', type: 'date', overlap: 'P1M', shards: { old: { until: '2013-01-31' }, new: {} } },
      '2013-02-28',
      'new',
    ],
    [{ kind: 'list', shards: { eu: ['France'] } }, 'france', '"france" is a key that no shard takes'],
    [{ kind: 'list', type: 'integer', shards: { bond: [7] }, otherwise: 'rest' }, '007', 'bond'],
    [{ kind: 'list', shards: { bond: [7] }, otherwise: 'rest' }, '007', 'rest'],
  ])('%j puts %s in %s', (route, key, expected) => expect(place(route, key)).toEqual(expected));

  test('takes typed keys', () => {
    expect(place(newYork, compileConverter({ type: 'datetime' })('2013-07-01T03:59:59Z'))).toBe('m201306');
  });

  test('the library takes dates and numbers, and refuses what it cannot place', () => {
    expect(createRouter({ ...newYork, overlap: 'P2D' }).locate(new Date('2013-07-01T04:00:00Z'))).toEqual({
      shard: 'm201307',
      copies: ['m201306'],
    });
    expect(createRouter(ranges).locate(1500).shard).toBe('mid');
    expect(() => createRouter(ranges).locate(2 ** 53)).toThrow('too large');
    expect(() => createRouter(year2013).locate('1999-01-01')).toThrow('no shard takes');
  });
});

describe('route files', () => {
  test.each([
    [{ kind: 'ring' }, 'kind'],
    [{ ...year2013, until: '2013-01-01' }, 'must be later'],
    [{ ...year2013, from: '2013-02-30' }, 'not a day'],
    [{ ...year2013, overlap: '2 days' }, 'not a duration'],
    [{ ...year2013, zone: 'Mars/Olympus' }, 'not a zone'],
    [{ ...year2013, every: 'day', until: '2200-01-01' }, 'more than 4096 periods'],
    [{ ...year2013, reference: 'm201301' }, 'two shards are named'],
    [{ ...year2013, servers: { m201401: 'other' } }, 'servers names m201401'],
    [{ ...year2013, version: 2 }, 'format version 2'],
    [{ kind: 'hash', shards: 0 }, 'shards'],
    [{ kind: 'hash', shards: 2, overlap: 'P1D' }, 'overlap'],
    [{ kind: 'hash', shards: 2, slots: { s00: [[0, 9]], s01: [[11, 4095]] } }, 'slot 10 belongs to no shard'],
    [{ ...ranges, shards: { a: {}, b: {} } }, 'share keys'],
    [{ ...ranges, shards: { a: { until: 5 }, b: { from: 4 } } }, 'share keys'],
    [{ ...ranges, shards: { a: { until: 'x' } } }, 'in shard a'],
    [{ kind: 'list', shards: { a: ['x'], b: ['x'] } }, 'listed for both a and b'],
    [{ kind: 'list', shards: { 'a-b': ['x'], A_b: ['y'] } }, 'two shards are named'],
    [{ kind: 'list', shards: { 'a`b': ['x'] } }, 'shards.a`b'],
    [{ kind: 'list', shards: { a: ['x'], ['__proto__']: ['y'] } }, 'shards.__proto__'],
    [{ kind: 'list', shards: {}, reference: 'shared' }, 'no shard that takes keys'],
  ])('%j is refused', (route, message) => expect(() => parseRoute(route)).toThrow(message));

  test.each([
    { ...year2013, overlap: 'P999999999Y' },
    { ...year2013, overlap: 'P100Y1D' },
    { kind: 'range', type: 'date', overlap: 'PT900000H', shards: { old: { until: '2013-01-31' }, new: {} } },
    { kind: 'range', type: 'float', overlap: 'Infinity', shards: { low: { until: 1 }, high: {} } },
  ])('the overlap $overlap is refused in a new route, and opens in a stored one', async (route) => {
    await expect(loadRoute({ route })).rejects.toMatchObject({
      code: 'invalid-route',
      message: expect.stringMatching(/the longest is P100Y|not a finite number/),
    });
    expect(createRouter(route).shards.length).toBeGreaterThan(1);
  });

  test('an overlap of a hundred years is allowed', async () => {
    expect(await loadRoute({ route: { ...year2013, overlap: 'P100Y' } })).toMatchObject({ overlap: 'P100Y' });
  });

  test('a file of format version 1 opens', async () => {
    const route = await loadRoute({ routeFile: 'test/fixtures/formats/route-1.yaml' });
    expect(Object.fromEntries(keysByShard(route))).toEqual({
      s00: '2048 of 4096 slots',
      s01: '2048 of 4096 slots',
      big: '9007199254740993',
      shared: 'shared data',
    });
    expect([place(route, 9007199254740993n), place(route, 9007199254740992n)]).toEqual([
      'big',
      expect.stringMatching(/^s0/),
    ]);
  });

  test('the published JSON Schema is the one that Heddle applies', () => {
    const schema = { ...z.toJSONSchema(routeSchema, { io: 'input' }), title: 'Heddle route' };
    const file = 'schemas/route.schema.json';
    expect(JSON.parse(fs.readFileSync(file, 'utf8'))).toEqual(schema);
  });
});

describe('edits', () => {
  test('split and merge ranges', () => {
    const split = withRangeSplit(withShardMoved(parseRoute(ranges), 'mid', 'other'), '1500', 'upper');
    expect([1499n, 1500n, 2000n].map((key) => place(split, key))).toEqual(['mid', 'upper', 'high']);
    const merged = withRangesMerged(split, 'mid', 'low');
    expect([shardNames(merged), place(merged, 1499n), merged.servers]).toEqual([
      ['low', 'upper', 'high'],
      'low',
      undefined,
    ]);
    expect(() => withRangesMerged(split, 'low', 'high')).toThrow('do not touch');
    expect(() => withShardCount(split, 3)).toThrow('Only a hash route');
  });

  test('give a key a shard of its own', () => {
    for (const route of [ranges, { kind: 'hash', shards: 2 }, { kind: 'list', shards: { a: [7, 8] } }]) {
      const pinned = withKeyPinned(parseRoute(route), '7', 'own');
      expect([place(pinned, 7n), place(pinned, 8n)]).toEqual(['own', place(route, 8n)]);
    }
  });

  test('roll a time route', () => {
    const route = parseRoute({ ...year2013, zone: 'Asia/Tokyo', servers: { m201301: 'cold', m201312: 'hot' } });
    const roll = (input) => rolledRoute(route, input, new Date('2014-01-31T16:00:00Z'));
    expect(roll({})).toMatchObject({ until: '2014-02-01', servers: { m201401: 'hot' } });
    expect(roll({ ahead: 1 }).until).toBe('2014-04-01');
    expect(roll({ until: '2013-06-01' })).toEqual(route);
    expect(roll({ detachBefore: '2013-03-15' })).toEqual({ ...route, from: '2013-03-01', servers: { m201312: 'hot' } });
    expect(() => roll({ detachBefore: '2014-01-01' })).toThrow('every period');
  });
});

test.each([
  ['bolt://db.example:7000', false, 'neo4j+s://db.example:7000'],
  ['neo4j://db.example', true, 'neo4j://db.example:7687'],
  ['bolt+ssc://db.example', false, 'neo4j+ssc://db.example:7687'],
  ['bolt://127.0.0.1:7000', false, 'neo4j://127.0.0.1:7000'],
  ['bolt://[::1]:7000', false, 'neo4j://[::1]:7000'],
])('the alias for %s (without TLS: %s) goes to %s', (uri, plaintext, url) =>
  expect(aliasUrl(new URL(uri), plaintext)).toBe(url),
);

test('a route with its slots named comes back exactly, whatever came between', () => {
  for (const [from, to] of [
    [6, 8],
    [8, 6],
    [3, 2],
  ]) {
    const before = parseRoute({ kind: 'hash', shards: from });
    expect(slotOwners(withInheritedSlots(withShardCount(before, to), withSlotsNamed(before)))).toEqual(
      slotOwners(before),
    );
  }
});

describe('the shards that a change of route need not read again', () => {
  test('are all but the one that is split, or that gives up a key', () => {
    const route = parseRoute({ ...ranges, reference: 'shared' });
    expect(shardsKeepingTheirKeys(route, withRangeSplit(route, '1500', 'more'))).toEqual(['low', 'high', 'shared']);
    expect(shardsKeepingTheirKeys(route, withKeyPinned(route, '7', 'high'))).toEqual(['mid', 'high', 'shared']);
    expect(shardsKeepingTheirKeys({ ...route, overlap: 5 }, route)).toEqual([]);
  });

  test('never lose a key', () => {
    const key = fc.integer({ min: 0, max: 12 });
    const lists = fc
      .uniqueArray(fc.tuple(key, fc.constantFrom('a', 'b', 's00')), { selector: ([one]) => one, maxLength: 4 })
      .map((pairs) => pairs.reduce((all, [one, shard]) => ({ ...all, [shard]: [...(all[shard] ?? []), one] }), {}));
    const type = fc.constantFrom('integer', 'integer', undefined);
    const kinds = [
      fc.record({ kind: fc.constant('hash'), type, shards: fc.integer({ min: 1, max: 3 }), pinned: lists }),
      fc.record({ kind: fc.constant('list'), type, shards: lists, otherwise: fc.constantFrom('a', 'rest') }),
      fc.tuple(fc.constantFrom(2, 4), fc.constantFrom(7, 9), lists).map(([low, mid, pinned]) => ({
        ...{ kind: 'range', type: 'integer', pinned },
        shards: { low: { until: low }, mid: { until: mid }, high: {} },
      })),
    ];
    const pairs = fc.oneof(
      ...kinds.map((kind) =>
        fc.tuple(
          kind.map((one) => parseRoute(one)),
          kind.map((one) => parseRoute(one)),
        ),
      ),
    );
    fc.assert(
      fc.property(pairs, ([before, after]) => {
        const [kept, was, is] = [shardsKeepingTheirKeys(before, after), compileRouter(before), compileRouter(after)];
        for (let one = 0n; one <= 40n; one++) {
          if (kept.includes(was.locate(one).shard)) expect(is.locate(one).shard).toBe(was.locate(one).shard);
        }
      }),
      SEEDED,
    );
  });
});
