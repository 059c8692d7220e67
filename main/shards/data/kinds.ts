import { COPY_LABEL, ID_PROPERTY, SHARD_KEY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import { own } from '@shared/schema/model';
import type { NodePlacement, Placements, RelationshipPlacement } from '@shared/shard-set';
import type { Identity, Properties } from '@main/graph/entities';
import type { Kind } from './entities';

/** On a node that a job in progress made, or made out of a stand-in. */
export const ADDED_LABEL = '_HeddleAdded';
/** On a copy that becomes the home at the switch. */
export const ARRIVING_LABEL = '_HeddleArriving';
export const ADDED_PROPERTY = '_heddleAdded';
export const ARRIVING_PROPERTY = '_heddleArriving';

const MARKER_LABELS = new Set([COPY_LABEL, STAND_IN_LABEL, ADDED_LABEL, ARRIVING_LABEL]);

/** What the stores of one walk share besides the rules. */
export interface Outlook {
  /** What arrives at its new home is no longer marked as a copy, so that a switch has nothing left to change. */
  revealed: boolean;
  /** Shard keys that nodes lack and would be given, by element id. */
  assumedKeys: Map<string, unknown>;
}

export function withAssumedKey({ assumedKeys }: Outlook, id: string, properties: Properties): Properties {
  return assumedKeys.has(id) ? { ...properties, [SHARD_KEY_PROPERTY]: assumedKeys.get(id) } : properties;
}

/** All that is known about a set's data. It is plain, so a job can record it. */
export interface DataRules {
  /** What imports and the operator have said, which the catalog keeps. */
  stated: Placements;
  /** The same, with the labels that only the reference shard has. */
  placements: Placements;
  /** Labels that every shard has without an import having put them there, each with the key that it may have. */
  common: Record<string, string[]>;
}

export interface NodeKind {
  kind: Kind;
  name: string;
  /** Absent until a node without a key has been given an id. */
  identity?: Identity;
}

export function ownLabels(labels: string[]): string[] {
  return labels.filter((label) => !MARKER_LABELS.has(label)).sort();
}

export function keyOf({ key }: Pick<NodePlacement, 'key'>): string[] {
  return key.length > 0 ? key : [ID_PROPERTY];
}

const UNKNOWN: Kind = { is: 'unknown' };

function identify(label: string | undefined, key: string[], properties: Properties): Identity | undefined {
  const values = key.map((property) => own(properties, property));
  return label === undefined || values.some((value) => value == null) ? undefined : { label, key, values };
}

function keyed(key: unknown): Kind | undefined {
  return key == null ? undefined : { is: 'keyed', key };
}

/** Tells which kind of data a node or a relationship is. */
export class Classifier {
  /** What is read of a relationship's ends, unless they are identified by all that they have. */
  readonly endProperties: string[];
  readonly commonLabels: string[];
  private readonly nodeRules: [string, NodePlacement][];
  private readonly relationshipRules: Map<string, RelationshipPlacement>;

  constructor(private readonly rules: DataRules) {
    this.commonLabels = Object.keys(rules.common);
    this.nodeRules = Object.entries(rules.placements.nodes).filter(([label]) => !this.commonLabels.includes(label));
    this.relationshipRules = new Map(Object.entries(rules.placements.relationships));
    const shardKeys = [...this.nodeRules, ...this.relationshipRules].flatMap(
      ([, rule]) => rule.shardKey?.property ?? [],
    );
    const keys = this.nodeRules.flatMap(([, rule]) => keyOf(rule));
    this.endProperties = unique([SHARD_KEY_PROPERTY, ...keys, ...shardKeys]);
  }

  /** The labels and types that an import put on every shard. */
  get everywhere(): { labels: string[]; types: string[] } {
    const namesOf = (rules: Iterable<[string, { place: string }]>): string[] =>
      [...rules].filter(([, { place }]) => place === 'all').map(([name]) => name);
    return { labels: namesOf(this.nodeRules), types: namesOf(this.relationshipRules) };
  }

  /** The labels whose shard key is in a hidden property, which an application may not know of. */
  get hiddenlyKeyed(): string[] {
    const isHidden = ({ place, shardKey }: NodePlacement): boolean =>
      place === 'route' && (shardKey?.property ?? SHARD_KEY_PROPERTY) === SHARD_KEY_PROPERTY;
    return this.nodeRules.filter(([, rule]) => isHidden(rule)).map(([label]) => label);
  }

  /** Whether nodes of this label are told apart by an id that Heddle gives them. */
  isKeyless(label: string): boolean {
    return this.nodeRules.some(([name, { key }]) => name === label && key.length === 0);
  }

  node(labels: string[], properties: Properties): NodeKind {
    const [label, rule] =
      this.nodeRules.find(
        ([name, { key }]) => labels.includes(name) && key.every((part) => own(properties, part) != null),
      ) ?? [];
    const identity = rule && identify(label, keyOf(rule), properties);
    const name = label ?? ownLabels(labels)[0];
    const byEverything = (of: string | undefined): Identity | undefined =>
      identify(of, Object.keys(properties).sort(), properties);

    if (labels.includes(STAND_IN_LABEL)) {
      return { kind: { is: 'stand-in' }, name, identity: identity ?? byEverything(name) };
    }
    if (rule) {
      const key = properties[SHARD_KEY_PROPERTY] ?? (rule.shardKey && own(properties, rule.shardKey.property));
      return { kind: rule.place === 'route' ? (keyed(key) ?? UNKNOWN) : { is: rule.place }, name, identity };
    }
    const common = this.commonLabels.find((candidate) => labels.includes(candidate));
    if (common === undefined) return { kind: UNKNOWN, name: name ?? '(no label)' };
    const key = this.rules.common[common];
    const byKey = key.length > 0 ? identify(common, key, properties) : undefined;
    return { kind: { is: 'common' }, name: common, identity: byKey ?? byEverything(common) };
  }

  /** Without a shard key of its own a relationship follows its start, or its end where every shard has the start. */
  relationship(
    type: string,
    properties: Properties,
    ends: Record<'from' | 'to', NodeKind & { properties: Properties }>,
    isReference = false,
  ): Kind {
    const { from, to } = ends;
    if (from.kind.is === 'unknown' || to.kind.is === 'unknown') return UNKNOWN;
    const rule = this.relationshipRules.get(type);
    const isCommon = from.kind.is === 'common' && to.kind.is === 'common';
    if (isCommon && (rule?.place ?? 'all') === 'all') return { is: 'common' };
    if (rule && rule.place !== 'route') return { is: rule.place };

    const isEverywhere = ({ kind }: NodeKind): boolean => kind.is === 'all' || kind.is === 'common';
    // One type may come from routed rows and from the reference shard's.
    const isShared = !rule && isEverywhere(from) && isEverywhere(to);
    if (isReference && !isShared && from.kind.is !== 'keyed' && to.kind.is !== 'keyed') return { is: 'reference' };

    const { on = 'self', property = SHARD_KEY_PROPERTY } = rule?.shardKey ?? {};
    const holder = on === 'self' ? properties : ends[on].kind.is === 'stand-in' ? {} : ends[on].properties;
    const byKey = keyed(properties[SHARD_KEY_PROPERTY] ?? own(holder, property));
    if (byKey) return byKey;

    const { kind } = on === 'to' || isEverywhere(from) ? to : from;
    if (kind.is === 'stand-in') return UNKNOWN;
    if (kind.is === 'common') return { is: 'all' };
    // Links between similar nodes are computed for homes only.
    const isLink = typeof properties.origin === 'string' && properties.origin.startsWith('heddle:');
    return kind.is === 'keyed' && isLink ? { ...kind, withoutCopies: true } : kind;
  }
}
