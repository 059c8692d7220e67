import type { Definition, OptionValue } from './definitions';

const WORLD = 1_000_000;

const DEFAULT_OPTIONS: Record<string, OptionValue> = {
  'fulltext.analyzer': 'standard-no-stop-words',
  'fulltext.eventually_consistent': false,
  'vector.similarity_function': 'cosine',
  'vector.hnsw.m': 16,
  'vector.hnsw.ef_construction': 100,
  'vector.quantization.enabled': true,
  'spatial.cartesian.min': [-WORLD, -WORLD],
  'spatial.cartesian.max': [WORLD, WORLD],
  'spatial.cartesian-3d.min': [-WORLD, -WORLD, -WORLD],
  'spatial.cartesian-3d.max': [WORLD, WORLD, WORLD],
  'spatial.wgs-84.min': [-180, -90],
  'spatial.wgs-84.max': [180, 90],
  'spatial.wgs-84-3d.min': [-180, -90, -WORLD],
  'spatial.wgs-84-3d.max': [180, 90, WORLD],
};

/** Their defaults change from release to release, so they count only where both sides state them. */
const UNSETTLED_OPTIONS = ['vector.quantization.type', 'vector.default_search_expansion_factor'];

/** Later releases say with `vector.quantization.type` whether there is any. */
function optionOf({ options = {} }: Definition, key: string): OptionValue | undefined {
  const type = key === 'vector.quantization.enabled' ? options['vector.quantization.type'] : undefined;
  return options[key] ?? (type === undefined ? DEFAULT_OPTIONS[key] : optionText(type) !== 'none');
}

/** The definition as a server takes it that does not know `refused`, if that is an option of later releases. */
export function withoutLaterOption(definition: Definition, refused: (key: string) => boolean): Definition | undefined {
  const key = UNSETTLED_OPTIONS.find((key) => definition.options?.[key] !== undefined && refused(key));
  if (key === undefined) return undefined;
  const { [key]: value, ...options } = definition.options!;
  const isOff = key === 'vector.quantization.type' && optionText(value) === 'none';
  return { ...definition, options: isOff ? { ...options, 'vector.quantization.enabled': false } : options };
}

const optionText = (value: OptionValue | undefined): string => String(value).toLowerCase();

export function isDefaultOption(key: string, value: OptionValue): boolean {
  return optionText(value) === optionText(DEFAULT_OPTIONS[key]);
}

/** A database holds at most one definition of each slot, whatever its name and options. */
export function slotOf({ kind, entity, for: tokens, properties, filters = [] }: Definition): string {
  // Uniqueness and key constraints own a range index, so the three exclude each other.
  const family = kind === 'unique' || kind === 'key' ? 'range' : kind;
  const covered = kind === 'fulltext' ? properties.toSorted() : [...properties, ...filters];
  return JSON.stringify([family, entity, tokens.toSorted(), covered]);
}

const TYPE_SYNONYMS: [RegExp, string][] = [
  [/\bBOOL\b/g, 'BOOLEAN'],
  [/\bVARCHAR\b/g, 'STRING'],
  [/\b(SIGNED INTEGER|INT)\b/g, 'INTEGER'],
  [/\bARRAY\b/g, 'LIST'],
  [/\bTIMESTAMP WITHOUT TIME ?ZONE\b/g, 'LOCAL DATETIME'],
  [/\bTIMESTAMP WITH TIME ?ZONE\b/g, 'ZONED DATETIME'],
  [/\bTIME WITHOUT TIME ?ZONE\b/g, 'LOCAL TIME'],
  [/\bTIME WITH TIME ?ZONE\b/g, 'ZONED TIME'],
];

function typeText(propertyType = ''): string {
  const spaced = propertyType.toUpperCase().replace(/\s+/g, ' ');
  const plain = TYPE_SYNONYMS.reduce((text, [synonym, word]) => text.replace(synonym, word), spaced);
  return plain.replaceAll(' ', '').split('|').sort().join('|');
}

/** Whether two definitions do the same, whatever their names. */
export function isSameDefinition(one: Definition, other: Definition): boolean {
  if (one.kind !== other.kind || slotOf(one) !== slotOf(other)) return false;
  if (typeText(one.propertyType) !== typeText(other.propertyType)) return false;
  return Object.keys({ ...one.options, ...other.options }).every((key) => {
    const values = [one, other].map((definition) => optionOf(definition, key));
    if (UNSETTLED_OPTIONS.includes(key) && values.some((value) => value === undefined)) return true;
    return optionText(values[0]) === optionText(values[1]);
  });
}

/** Whether one database cannot hold both. */
export function clash(one: Definition, other: Definition): boolean {
  return one.name === other.name || slotOf(one) === slotOf(other);
}
