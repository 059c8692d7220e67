import { compileLocator, type ShardKey } from '@shared/route/given-keys';
import { compileRouter, parseRoute } from '@shared/route/router';

export { hashKey, SLOT_COUNT, slotOf } from '@shared/route/hash';
export type { Route } from '@shared/route/schema';
export type { ShardKey };

export interface ShardLocation {
  shard: string;
  /** The shards that also hold the key through the overlap. */
  copies: string[];
}

export interface ShardRouter {
  /** The shards that take keys. */
  shards: string[];
  reference?: string;
  /** Throws an error with the code `no-shard` for a key that no shard takes. */
  locate(key: ShardKey): ShardLocation;
}

/** Routes keys as Heddle does. `route` is the parsed content of a route file, as `heddle shards export` prints it. */
export function createRouter(route: unknown): ShardRouter {
  const parsed = parseRoute(route);
  const [{ shards, reference }, locate] = [compileRouter(parsed), compileLocator(parsed)];
  return {
    shards,
    reference,
    locate(key) {
      const location = locate(key);
      return { shard: location.shard, copies: [...location.copies] };
    },
  };
}
