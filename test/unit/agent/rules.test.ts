import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { filePath } from '@shared/contract/define';
import { stageAt } from '@shared/expiry';
import { checkFields, fieldsSchema } from '@shared/fields';
import { RateLimit } from '@main/agent/http/limits';
import { ROUTES } from '@main/agent/http/routes';
import { lastDue, nextTimes, timetableOf } from '@main/automation/cron';
import { readCommand } from '@main/cli/reading';

const times = (cron, zone, from, count) =>
  nextTimes({ cron, zone }, new Date(from), count).map((time) => time.slice(5, 16).replace('T', ' '));

describe('due times', () => {
  it('follow the zone through summer and winter', () => {
    expect(times('0 9 * * *', 'America/New_York', '2026-03-07T00:00Z', 2)).toEqual(['03-07 14:00', '03-08 13:00']);
  });

  it('come once, an hour later, for a time that the clock skips', () => {
    expect(times('30 2 * * *', 'Europe/Berlin', '2026-03-28T00:00Z', 3)).toEqual([
      '03-28 01:30',
      '03-29 01:30',
      '03-30 00:30',
    ]);
    expect(times('30 2 * * *', 'Europe/Berlin', '2026-03-29T01:10Z', 1)).toEqual(['03-29 01:30']);
    expect(times('30 2,3 * * *', 'Europe/Berlin', '2026-03-29T00:00Z', 2)).toEqual(['03-29 01:30', '03-30 00:30']);
  });

  it('come once for a time that occurs twice', () => {
    expect(times('30 2 * * *', 'Europe/Berlin', '2026-10-24T12:00Z', 2)).toEqual(['10-25 00:30', '10-26 01:30']);
    expect(times('30 2 * * *', 'Europe/Berlin', '2026-10-25T01:10Z', 1)).toEqual(['10-26 01:30']);
  });

  it.each([
    ['Europe/Berlin', '2026-10-24T22:00Z'],
    ['Europe/Berlin', '2026-03-28T22:00Z'],
    ['Australia/Lord_Howe', '2026-04-04T12:00Z'],
    ['Pacific/Auckland', '2026-09-26T11:00Z'],
  ])('keep their interval through a change of the clock in %s from %s', (zone, from) => {
    const due = nextTimes({ cron: '*/15 * * * *', zone }, new Date(from), 24).map(Date.parse);
    expect(due).toEqual(due.map((_, index) => Date.parse(from) + (index + 1) * 900_000));
  });

  it('give the last of a long outage', () => {
    const timetable = timetableOf({ cron: '*/7 * * * * *', zone: 'UTC' });
    expect(lastDue(timetable, new Date('2020-01-01T00:00Z'), new Date('2026-05-05T10:00:20.500Z'))).toEqual(
      new Date('2026-05-05T10:00:14Z'),
    );
  });

  it.each([
    ['* * *', 'UTC', 'invalid-cron'],
    ['61 * * * *', 'UTC', 'invalid-cron'],
    ['0 0 30 2 *', 'UTC', 'invalid-cron'],
    ['0 0 * * *', 'Mars/Olympus', 'invalid-zone'],
  ])('refuse %s in %s', (cron, zone, code) => {
    expect(() => nextTimes({ cron, zone }, new Date())).toThrow(expect.objectContaining({ code }));
  });
});

describe('a scheduled command', () => {
  const folder = path.resolve('test');

  it('is read as its request, with whole paths and names left alone', async () => {
    expect(await readCommand(['tenant', 'export', 'acme', 'acme', '--wait', '5'], folder)).toMatchObject({
      work: { kind: 'tenant-export', input: { name: 'acme', file: path.join(folder, 'acme') }, waitSeconds: 5 },
    });
    const { command, work } = await readCommand(['import', 'map.yaml', '--into', 'acme'], folder);
    expect(command[1]).toBe(path.join(folder, 'map.yaml'));
    expect(work.input).toMatchObject({ mapping: command[1], target: 'acme' });
  });

  it('may be a check, and remembers whether it was confirmed', async () => {
    expect((await readCommand(['tenant', 'verify', '--all'], folder)).work.kind).toBe('tenants/verify');
    expect((await readCommand(['tenant', 'drop', 'acme'], folder)).work.unconfirmed).toBe(true);
    expect((await readCommand(['tenant', 'drop', 'acme', '--yes'], folder)).work.unconfirmed).toBeUndefined();
  });

  it.each([
    'tenant list',
    'agent',
    'agent start',
    'nonsense',
    'shards roll',
    'local stop',
    '--help',
    'tenant suspend a --dry-run',
  ])('cannot be "%s"', async (line) => {
    await expect(readCommand(line.split(' '), folder)).rejects.toMatchObject({ badInput: true });
  });
});

describe('fields', () => {
  const fields = fieldsSchema.parse({
    contact: { type: 'email', required: true },
    region: { choices: ['eu', 'us'] },
    seats: { type: 'integer' },
    trial: { type: 'boolean' },
    since: { type: 'date' },
    constructor: {},
  });

  it('are typed alike from text and from JSON', () => {
    const values = { contact: 'a@b.co', region: 'eu', seats: 7, trial: false, since: '2024-02-29' };
    const texts = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, ` ${value} `]));
    for (const given of [values, texts]) expect(checkFields(fields, given)).toEqual({ values, problems: new Map() });
  });

  it('name every fault', () => {
    const { problems } = checkFields(fields, {
      region: 'EU',
      seats: 1.5,
      trial: 'maybe',
      since: '2023-02-29',
      toString: 'x',
    });
    expect([...problems.keys()].sort()).toEqual(['contact', 'region', 'seats', 'since', 'toString', 'trial']);
  });

  it.each([
    { name: {} },
    { 'a b': {} },
    { a: {}, A: {} },
    { a: { type: 'choice' } },
    { a: { type: 'integer', choices: ['x'] } },
  ])('cannot be declared as %j', (declared) => expect(fieldsSchema.safeParse(declared).success).toBe(false));
});

it('a subscription goes through the stages that its plan has', () => {
  const at = (expiry) =>
    [-15, -14, 0, 7, 30].map((days) => stageAt(expiry, '2026-01-01T00:00Z', new Date(Date.UTC(2026, 0, 1 + days))));
  expect(at({ warnDaysBefore: 14, readOnlyDaysAfter: 7, suspendDaysAfter: 30 })).toEqual([
    'current',
    'warned',
    'grace',
    'read-only',
    'suspended',
  ]);
  expect(at({ suspendDaysAfter: 0 })).toEqual(['current', 'current', 'suspended', 'suspended', 'suspended']);
  expect(new Set(at(undefined))).toEqual(new Set(['current']));
});

it('a rate limit holds for each key, and for a minute', () => {
  vi.useFakeTimers();
  try {
    const limit = new RateLimit(2, 'requests');
    for (const key of ['a', 'a', 'b']) limit.count(key);
    expect(() => limit.count('a')).toThrow(expect.objectContaining({ status: 429, more: { retryAfter: 60 } }));
    vi.advanceTimersByTime(60_000);
    limit.count('a');
  } finally {
    vi.useRealTimers();
  }
});

it('no operation of the API takes a path', () => {
  const takesPath = (schema) => {
    let found = false;
    z.toJSONSchema(schema, {
      io: 'input',
      unrepresentable: 'any',
      override: ({ zodSchema }) => void (found ||= zodSchema === filePath),
    });
    return found;
  };
  expect(takesPath(z.object({ deep: z.array(filePath.optional()) }))).toBe(true);
  expect(ROUTES.filter(({ input }) => takesPath(input)).map(({ id }) => id)).toEqual([]);
});
