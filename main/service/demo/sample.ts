import { spreadsheetLine } from '@shared/spreadsheet';

const SEED = 2025;
const PARCELS = 6000;
const DAYS = 120;

const DEPOTS: [code: string, city: string, latitude: number, longitude: number, about: string][] = [
  ['AMS', 'Amsterdam', 52.37, 4.9, 'Canal-side hub that sends cut flowers and bulbs out before dawn'],
  ['BCN', 'Barcelona', 41.39, 2.17, 'Harbour depot for ceramics, tiles and other breakable goods'],
  ['BER', 'Berlin', 52.52, 13.4, 'Automated night sorting for books, records and printed matter'],
  ['BGO', 'Bergen', 60.39, 5.32, 'Ice store for fresh salmon and shellfish from the fjords'],
  ['BOD', 'Bordeaux', 44.84, -0.58, 'Cool cellars for cases of wine and spirits held in bond'],
  ['BSL', 'Basel', 47.56, 7.59, 'Temperature-logged rooms for vaccines and medicines'],
  ['CGN', 'Köln', 50.94, 6.96, 'Air freight gateway for urgent spare parts and machine tools'],
  ['DUB', 'Dublin', 53.35, -6.26, 'Returns centre that tests and repairs laptops and phones'],
  ['GVA', 'Genève', 46.2, 6.14, 'Guarded vault for watches, jewellery and works of art'],
  ['LIS', 'Lisboa', 38.72, -9.14, 'Port warehouse for sacks of coffee, cocoa and spices'],
  ['MIL', 'Milano', 45.46, 9.19, 'Hanging rails for suits, dresses and leather shoes'],
  ['WAW', 'Warszawa', 52.23, 21.01, 'Heavy yard with cranes for furniture and timber on pallets'],
];

const GOODS = [
  'tulip bulbs',
  'floor tiles',
  'paperbacks',
  'smoked salmon',
  'red wine',
  'insulin pens',
  'ball bearings',
  'laptops',
  'wrist watches',
  'coffee beans',
  'wool coats',
  'oak chairs',
];
const PACKING = ['A box of', 'A crate of', 'A pallet of', 'A padded bag of'];

/** A linear congruential generator, so that every computer makes the same sample. */
function seededRandom(seed: number): (below: number) => number {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

function parcelRows(): string[][] {
  const random = seededRandom(SEED);
  return Array.from({ length: PARCELS }, (_, index) => {
    const from = random(DEPOTS.length);
    const to = (from + 1 + random(DEPOTS.length - 1)) % DEPOTS.length;
    // The larger of two draws makes the business grow from month to month.
    const sentOn = new Date(Date.UTC(2025, 0, 1 + Math.max(random(DAYS), random(DAYS) - 30)))
      .toISOString()
      .slice(0, 10);
    const contents = `${PACKING[random(PACKING.length)]} ${GOODS[random(3) > 0 ? from : random(GOODS.length)]}`;
    return [
      `P${100001 + index}`,
      sentOn,
      DEPOTS[from][0],
      DEPOTS[to][0],
      contents,
      String(200 + random(24_000)),
      String(random(5) === 0),
    ];
  });
}

const ROUTE = `version: 1
kind: time
every: month
from: 2025-01-01
until: 2025-05-01
overlap: P2D
reference: depots
`;

const MAPPING = `version: 1
sources:
  depots:
    file: depots.csv
    place: reference
  parcels:
    file: parcels.csv
    shardBy: { column: sent_on, type: date }
nodes:
  depot:
    source: depots
    label: Depot
    key: { code: code }
    properties:
      city: city
      about: about
      location: { type: point, latitude: latitude, longitude: longitude }
  parcel:
    source: parcels
    label: Parcel
    key: { id: id }
    properties:
      sentOn: { column: sent_on, type: date }
      contents: contents
      grams: { column: grams, type: integer }
      express: { column: express, type: boolean }
relationships:
  sentFrom:
    source: parcels
    type: SENT_FROM
    from: parcel
    to: { label: Depot, key: { code: from } }
  sentTo:
    source: parcels
    type: SENT_TO
    from: parcel
    to: { label: Depot, key: { code: to } }
`;

/** An invented parcel service: four months of parcels between twelve depots. The contents by file name. */
export function sampleFiles(): Record<string, string> {
  const csv = (rows: (string | number)[][]): string => rows.map((row) => spreadsheetLine(row.map(String))).join('');
  return {
    'depots.csv': csv([['code', 'city', 'latitude', 'longitude', 'about'], ...DEPOTS]),
    'parcels.csv': csv([['id', 'sent_on', 'from', 'to', 'contents', 'grams', 'express'], ...parcelRows()]),
    'route.yaml': ROUTE,
    'mapping.yaml': MAPPING,
  };
}
