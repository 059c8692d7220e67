import { beforeAll, describe, expect, test } from 'vitest';
import { createProgram } from '@main/cli/program';
import { packageRoot } from '@main/platform/installation';
import released from '../../fixtures/contract.json';
import { commandBreaks, describeContract, lostErrorCodes, typeBreaks } from '../../support/contract.mjs';

describe('what was released is kept', () => {
  let today;
  beforeAll(() => void (today = describeContract(packageRoot(), createProgram())));

  test('every command, argument and flag', () => expect(commandBreaks(released, today)).toEqual([]));

  test('every call, job and library function, with its input', () =>
    expect(typeBreaks(released, today, 'inputs')).toEqual([]));

  test("every field of a result or a preview, and the library's exports", () =>
    expect(typeBreaks(released, today, 'outputs')).toEqual([]));

  test('every error code, but the two that became job-outdated', () =>
    expect(lostErrorCodes(released, packageRoot())).toEqual(['route-changed', 'target-replaced']));
});

describe('the comparison', () => {
  test.each([
    [['name!', '--plan <>=a|b|c', '--new'], []],
    [['name', 'more', '--plan <>'], []],
    [['--plan <>=a|b'], ['heddle add lost name!']],
    [['name!', 'more!', '--plan <>=a|b'], ['heddle add now requires more!']],
    [['name!', '--plan'], ['heddle add lost --plan <>']],
    [['name!', '--plan <>=a'], ['heddle add lost choices of --plan']],
    [['name!', '--plan <>!=a|b'], ['heddle add now requires --plan']],
    [undefined, ['heddle add is gone']],
  ])('of a command with %j finds %j', (words, breaks) => {
    const before = { commands: { 'heddle add': ['name!', '--plan <>=a|b'] } };
    expect(commandBreaks(before, { commands: words ? { 'heddle add': words } : {} })).toEqual(breaks);
  });

  test.each([
    ['inputs', { more: 'string|undefined', size: 'number|undefined' }, []],
    ['inputs', { more: 'string' }, ['it.more is new and required']],
    ['inputs', { note: 'string' }, ['it.note is now required']],
    ['inputs', { state: '=on' }, ['it.state lost =off']],
    ['outputs', { more: 'string', note: 'string', state: '=off|=on|=new' }, []],
    ['outputs', { size: undefined }, ['it.size is gone']],
    ['outputs', { size: 'number|undefined' }, ['it.size may now be undefined']],
    ['outputs', { size: 'string' }, ['it.size lost number', 'it.size may now be string']],
  ])('of %s with %j finds %j', (table, change, breaks) => {
    const fields = { size: 'number', note: 'string|undefined', state: '=off|=on', next: '#0' };
    const contract = (shape) => ({ [table]: { it: '#0' }, shapes: [shape] });
    expect(typeBreaks(contract(fields), contract({ ...fields, ...change }), table)).toEqual(breaks);
  });
});
