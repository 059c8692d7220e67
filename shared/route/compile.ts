import { Misfit, misfit, valueText, type Value } from '../conversion/values';
import { hashSpace } from './hash';
import type { KeySpace, Location } from './keys';
import { listSpace } from './list';
import { rangeSpace } from './range';
import type { Route } from './schema';
import { timeSpace } from './time';

// The client imports this file, so nothing that it reaches may need a package.

export interface Router {
  /** The shards that take keys, in the order of the key space. */
  shards: string[];
  reference?: string;
  /** Takes a typed key or its text. A `Misfit` says why no shard takes it. */
  locate(key: Value): Location | Misfit;
}

const EMPTY_KEY = new Misfit('the shard key is empty');

function keySpaceOf(route: Route): KeySpace {
  switch (route.kind) {
    case 'time':
      return timeSpace(route);
    case 'hash':
      return hashSpace(route);
    case 'range':
      return rangeSpace(route);
    case 'list':
      return listSpace(route);
  }
}

export function compileRouter(route: Route): Router {
  const { shards, locate } = keySpaceOf(route);
  return {
    shards: [...new Set(shards)],
    reference: route.reference,
    locate(key) {
      if (key === null || key === '') return EMPTY_KEY;
      return Array.isArray(key) ? misfit(valueText(key), 'is a list, which cannot be a shard key') : locate(key);
    },
  };
}
