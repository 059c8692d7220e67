import { Misfit } from '@shared/conversion/values';
import { bareRecord } from '@shared/dictionaries';
import { inputError } from '@shared/errors';
import { compileRouter, type Router } from '@shared/route/router';
import type { Placements } from '@shared/shard-set';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { shardSetTarget, type Target } from '@main/fleet/targets';
import type { Content, Identity, Properties } from '@main/graph/entities';
import { routableKey, type Kind } from '../data/entities';
import { Classifier, type DataRules } from '../data/kinds';
import { learnRules } from '../data/rules';

export interface Link<End extends Content = Content> {
  type: string;
  properties: Properties;
  from: End;
  to: End;
}

/** Where one node or relationship belongs. */
export interface Placed {
  kind: Kind['is'];
  /** The shards that are to hold it, its home first. None where nothing is known about its place. */
  holders: TargetDatabase[];
  identity?: Identity;
}

export const isEverywhere = ({ kind }: Pick<Placed, 'kind'>): boolean => kind === 'all' || kind === 'common';

/** Says where single entities belong, by the rules that "shards check" goes by. Outside a shard set nothing has a place. */
export class Layout {
  /** All of the set's, also where the target is one of them. */
  readonly shards: TargetDatabase[];
  readonly classifier: Classifier;
  private readonly router?: Router;

  private constructor(
    { shardSet, databases }: Target,
    readonly rules: DataRules,
  ) {
    this.shards = shardSet ? shardSetTarget(shardSet).databases : databases;
    this.classifier = new Classifier(rules);
    this.router = shardSet && compileRouter(shardSet.route);
  }

  /** The shards are read only where the catalog knows nothing of a node with one of these lists of labels. */
  static async of(context: Context, target: Target, nodes: string[][]): Promise<Layout> {
    const set = target.shardSet;
    const stated: Placements = {
      nodes: bareRecord(set?.placements?.nodes),
      relationships: bareRecord(set?.placements?.relationships),
    };
    const isKnown = (label: string): boolean =>
      label in stated.nodes && (stated.nodes[label].place !== 'all' || stated.nodes[label].key.length > 0);
    const needsReading = set && nodes.some((labels) => !labels.some(isKnown));
    return new Layout(
      target,
      needsReading ? await learnRules(context, set) : { stated, placements: stated, common: {} },
    );
  }

  shard(name: string | undefined): TargetDatabase | undefined {
    return this.shards.find(({ shard }) => shard === name);
  }

  get reference(): TargetDatabase | undefined {
    return this.router && this.shard(this.router.reference);
  }

  node({ labels, properties }: Content): Placed {
    const { kind, identity } = this.classifier.node(labels, properties);
    return { kind: kind.is, holders: this.holders(kind), identity };
  }

  relationship({ type, properties, from, to }: Link, isInReference: boolean): Placed {
    const end = (node: Content): Parameters<Classifier['relationship']>[2]['from'] => ({
      ...this.classifier.node(node.labels, node.properties),
      properties: node.properties,
    });
    const kind = this.classifier.relationship(type, properties, { from: end(from), to: end(to) }, isInReference);
    return { kind: kind.is, holders: this.holders(kind) };
  }

  private holders(kind: Kind): TargetDatabase[] {
    if (kind.is === 'all' || kind.is === 'common') return this.shards;
    if (kind.is === 'reference') return this.reference ? [this.reference] : [];
    if (kind.is !== 'keyed' || !this.router) return [];
    const key = routableKey(kind.key);
    const location = key instanceof Misfit ? key : this.router.locate(key);
    if (location instanceof Misfit)
      throw inputError('no-shard', `No shard takes this key: ${location.reason}.`, 'Check the key against the route.');
    return [location.shard, ...(kind.withoutCopies ? [] : location.copies)].map((name) => this.shard(name)!);
  }
}
