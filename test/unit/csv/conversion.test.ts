import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileConverter, conversionFault } from '@shared/conversion/convert';
import { Misfit, valueToJson } from '@shared/conversion/values';

const convert = (type, text, more = {}) => compileConverter({ type, ...more })(text);
const comma = { format: 'decimal-comma' };

describe('numbers', () => {
  test.each([
    ['42', 42n],
    [' +42 ', 42n],
    ['007', 7n],
    ['-0', 0n],
    ['-42', -42n],
    ['9999', 9999n],
    ['-9999', -9999n],
    ['10000', 10000n],
    ['42.0', 42n],
    ['1e+05', 100000n],
    ['9007199254740993', 9007199254740993n],
    ['9007199254740993.00', 9007199254740993n],
    ['-9223372036854775808', -(2n ** 63n)],
    ['1,234,567', 1234567n],
    ['12,34,567', 1234567n],
    ["1'234", 1234n],
    ['1\u202f234', 1234n],
    ['−5', -5n],
    ['(1,200)', -1200n],
    ['12-', -12n],
    ['１２', 12n],
  ])('%s is the integer %s', (text, value) => expect(convert('integer', text)).toBe(value));

  test.each([
    ['1234.5', {}, 1234.5],
    ['1,234.5', {}, 1234.5],
    ['.5', {}, 0.5],
    ['-1.5E-3', {}, -0.0015],
    ['42', {}, 42],
    ['-Infinity', {}, -Infinity],
    ['1.234,5', comma, 1234.5],
    ['1 234,5', comma, 1234.5],
    ['1.234', comma, 1234],
    ['0,123', comma, 0.123],
  ])('%s %j is the float %s', (text, more, value) => expect(convert('float', text, more)).toBe(value));

  test('every 64-bit integer and every float comes back exactly', () => {
    const integers = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
    const property = fc.property(integers, fc.double({ noNaN: true }), (integer, float) => {
      expect(convert('integer', String(integer))).toBe(integer);
      expect(convert('integer', integer.toLocaleString('de'), comma)).toBe(integer);
      expect(convert('float', String(float).replace('.', ','), comma)).toBe(float + 0);
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });
});

test.each([
  ['date', '2013-6-30', {}, '2013-06-30'],
  ['date', '2021/3/5', {}, '2021-03-05'],
  ['date', '20210325', {}, '2021-03-25'],
  ['date', '25.03.2021', {}, '2021-03-25'],
  ['date', '03.04.2021', {}, '2021-04-03'],
  ['date', '3/25/2021', {}, '2021-03-25'],
  ['date', '03/04/2021', { format: 'dmy' }, '2021-04-03'],
  ['date', '03/04/21', { format: 'mdy' }, '2021-03-04'],
  ['date', '99/03/04', { format: 'ymd' }, '1999-03-04'],
  ['date', '25-Mar-2021', {}, '2021-03-25'],
  ['date', 'Thursday, March 25th, 2021', {}, '2021-03-25'],
  ['date', '25. März 2021', {}, '2021-03-25'],
  ['date', '2021年3月25日', {}, '2021-03-25'],
  ['date', '2020-W53-5', {}, '2021-01-01'],
  ['date', '2020-366', {}, '2020-12-31'],
  ['date', '0044-03-15', {}, '0044-03-15'],
  ['date', '2021-03-25 00:00:00', {}, '2021-03-25'],
  ['date', '04032021', { format: 'ddMMyyyy' }, '2021-03-04'],
  ['date', '03/04/2021', { format: '%m/%d/%Y' }, '2021-03-04'],
  ['date', '44280', { format: 'spreadsheet' }, '2021-03-25'],
  ['date', '1616713200', { format: 'epoch-seconds', zone: 'Europe/Berlin' }, '2021-03-26'],
  ['localdatetime', '2021-03-25 14:30', {}, '2021-03-25T14:30:00'],
  ['localdatetime', '3/25/2021 12:05:09 AM', {}, '2021-03-25T00:05:09'],
  ['localdatetime', '25.03.2021 14h30', { format: "dd.MM.yyyy HH'h'mm" }, '2021-03-25T14:30:00'],
  ['datetime', '2021-03-25 14:30:00', {}, '2021-03-25T14:30:00Z'],
  ['datetime', '2021-03-25T14:30:00.123456789-0330', {}, '2021-03-25T14:30:00.123456789-03:30'],
  ['datetime', '2021-03-25 14:30:00.5+01', {}, '2021-03-25T14:30:00.500+01:00'],
  ['datetime', 'Thu, 25 Mar 2021 14:30:00 GMT', {}, '2021-03-25T14:30:00Z'],
  ['datetime', '2021-07-01T12:00[Europe/Berlin]', {}, '2021-07-01T12:00:00+02:00[Europe/Berlin]'],
  ['datetime', '2021-10-31 02:30', { zone: 'Europe/Berlin' }, '2021-10-31T02:30:00+02:00[Europe/Berlin]'],
  ['datetime', '2021-10-31T02:30+01:00[Europe/Berlin]', {}, '2021-10-31T02:30:00+01:00[Europe/Berlin]'],
  ['datetime', '2021-07-01T12:00Z', { zone: 'Europe/Berlin' }, '2021-07-01T12:00:00Z'],
  ['datetime', '1284620040602', { format: 'epoch-millis' }, '2010-09-16T06:54:00.602Z'],
  ['datetime', '-0.25', { format: 'epochSeconds' }, '1969-12-31T23:59:59.750Z'],
  ['localtime', '9:05 pm', {}, '21:05:00'],
  ['time', '09:05', { zone: '+02:00' }, '09:05:00+02:00'],
  ['duration', 'P14M2W', {}, 'P1Y2M14D'],
  ['duration', 'P1.5D', {}, 'P1DT12H'],
  ['duration', '-PT0.5S', {}, 'PT-0.500S'],
  ['duration', '26:00:05', {}, 'PT26H5S'],
  ['boolean', 'TRUE', {}, true],
  ['boolean', '0', {}, false],
  ['string', ' 007 ', {}, ' 007 '],
  ['point', '{latitude: 55.6, longitude: 12.9}', {}, { latitude: 55.6, longitude: 12.9 }],
  ['point', '{x:1,y:2}', { crs: 'wgs-84' }, { latitude: 2, longitude: 1 }],
  ['point', 'point({x: 1, y: 2, z: 3})', {}, { x: 1, y: 2, z: 3 }],
  ['string[]', 'a; b;', {}, ['a', 'b']],
  ['string[]', '["a;b", "c"]', {}, ['a;b', 'c']],
  ['integer[]', '[1, 9007199254740993]', {}, [1, '9007199254740993']],
  ['date[]', '2021-1-2|2021-3-4', { separator: '|' }, ['2021-01-02', '2021-03-04']],
])('a %s from %j %j', (type, text, more, expected) => {
  expect(conversionFault({ type, ...more })).toBeUndefined();
  expect(valueToJson(convert(type, text, more))).toEqual(expected);
});

test.each([
  ['integer', '1.9', 'is not an integer'],
  ['integer', 'abc', 'is not an integer'],
  ['integer', '0x10', 'is not an integer'],
  ['integer', '1,23', 'is not an integer'],
  ['integer', '9223372036854775808', '64-bit'],
  ['integer', '1.23457E+15', 'lost digits'],
  ['float', '1,5', 'with a decimal point'],
  ['float', '1.2.3', 'is not a number'],
  ['float', '-', 'is not a number'],
  ['float', '1e999', 'too large'],
  ['boolean', 'maybe', 'true or false'],
  ['date', '2021-02-29', 'that exists'],
  ['date', '03/04/2021', 'set dateOrder'],
  ['date', '2021-03-25 14:30', 'would lose'],
  ['date', '2021-03-255', 'is not a date'],
  ['datetime', '1284620040602', 'set format to epoch-seconds'],
  ['localtime', '24:00', 'that exists'],
  ['localdatetime', '2021-03-25T14:30+01:00', 'would lose'],
  ['datetime', '2021-03-28T02:30[Europe/Berlin]', 'is skipped'],
  ['datetime', '2021-07-01T12:00+01:00[Europe/Berlin]', 'does not have'],
  ['datetime', '2021-07-01T12:00[Mars/Olympus]', 'unknown time zone'],
  ['duration', 'P', 'is not a duration'],
  ['point', '{latitude: 91, longitude: 0}', 'between -90 and 90'],
  ['integer[]', '1;x;3', '"x" is not an integer'],
])('a %s refuses %j', (type, text, reason) => {
  const value = convert(type, text);
  expect(value).toBeInstanceOf(Misfit);
  expect(value.reason).toContain(reason);
});

test.each(['integer', 'date', 'string[]', 'point', 'string'])('an empty %s cell has no value', (type) => {
  expect(convert(type, '')).toBeNull();
});

test('a duration keeps its nanoseconds positive, as Neo4j does', () => {
  expect(convert('duration', '-PT0.5S')).toMatchObject({ seconds: -1, nanoseconds: 500_000_000 });
});

test('any instant reads the same from ISO text and from its epoch value', () => {
  const instants = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const property = fc.property(instants, (date) => {
    const value = convert('datetime', date.toISOString());
    expect(convert('datetime', String(date.getTime()), { format: 'epoch-millis' })).toEqual(value);
    expect(new Date(value.iso)).toEqual(date);
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});
