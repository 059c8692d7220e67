import {
  DEFAULT_VECTOR_PROPERTY,
  DEFINITION_VERSION,
  scopeTitle,
  type EmbeddingDefinition,
  type Scope,
} from '@shared/embeddings/backfill';
import { inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { Context } from '@main/catalog/context';
import { resolveTargets } from '../selection';
import { resolveTarget, type Target } from '../targets';
import { definitionRecords } from './embedding-records';

type Identity = Pick<EmbeddingDefinition, 'scope' | 'subject' | 'property'>;

export async function getDefinition(context: Context, name: string): Promise<EmbeddingDefinition> {
  const definition = await context.catalog.records(definitionRecords).get(name);
  requireKnownVersion(`Embedding definition ${name}`, definition.version, DEFINITION_VERSION);
  return definition;
}

export function scopeOfFields({ target, server, plan }: { target?: string; server?: string; plan?: string }): Scope {
  if (plan && !target) return { plan };
  if (target && !plan) return { target, server };
  throw inputError(
    'no-target',
    'Name either a target or a plan.',
    'Give a tenant, a shard set or a database, or pass --plan.',
  );
}

/** Only a plain database needs its server to be found again. */
export function scopeOfTarget({ name, kind, entry }: Target): { target: string; server?: string } {
  return kind === 'database' ? { target: name, server: entry.server } : { target: name };
}

export function targetsOf(context: Context, scope: Scope): Promise<Target[]> {
  return resolveTargets(context, 'plan' in scope ? scope : { targets: [scope.target], server: scope.server });
}

function covers({ scope }: EmbeddingDefinition, target: Target): boolean {
  if ('plan' in scope) return target.tenant?.plan === scope.plan;
  if (scope.server)
    return target.kind === 'database' && target.name === scope.target && target.entry.server === scope.server;
  return [target.kind !== 'database' && target.name, target.tenant?.name, target.shardSet?.name].includes(scope.target);
}

/** Resolves a target, and refuses one that the definition is not for. */
export async function coveredTarget(
  context: Context,
  definition: EmbeddingDefinition,
  name: string,
  server?: string,
): Promise<Target> {
  const target = await resolveTarget(context, name, server);
  if (covers(definition, target)) return target;
  throw inputError(
    'definition-elsewhere',
    `Embedding definition ${definition.name} is for ${scopeTitle(definition.scope)}, which does not include ${target.name}.`,
    'See "heddle embeddings list" for the definitions.',
  );
}

/** All definitions, or those that cover a target. */
export async function findDefinitions(
  context: Context,
  { target, server }: { target?: string; server?: string },
): Promise<EmbeddingDefinition[]> {
  const all = await context.catalog.records(definitionRecords).list();
  if (!target) return all;
  const resolved = await resolveTarget(context, target, server);
  return all.filter((definition) => covers(definition, resolved));
}

function identityText({ scope, subject, property }: Identity): string {
  const place = 'plan' in scope ? [scope.plan] : [scope.target, scope.server];
  return JSON.stringify([place, subject.entity, subject.name, property]);
}

/** The name to save a definition under, and the one that it replaces: the one for the same vectors. */
export async function placeDefinition(
  context: Context,
  identity: Identity,
  given?: string,
): Promise<{ name: string; earlier?: EmbeddingDefinition }> {
  const all = await context.catalog.records(definitionRecords).list();
  const earlier = all.find((definition) => identityText(definition) === identityText(identity));
  requireKnownVersion(`Embedding definition ${earlier?.name}`, earlier?.version, DEFINITION_VERSION);
  const isTaken = (name: string): boolean => all.some((other) => other !== earlier && other.name === name);
  if (given && isTaken(given)) {
    throw inputError('definition-exists', `Another embedding definition is named ${given}.`, 'Choose another name.');
  }
  const { scope, subject, property } = identity;
  const stem = [
    'plan' in scope ? scope.plan : scope.target,
    subject.name,
    ...(property === DEFAULT_VECTOR_PROPERTY ? [] : [property]),
  ].join('-');
  let name = given ?? earlier?.name ?? stem;
  for (let number = 2; isTaken(name); number++) name = `${stem}-${number}`;
  return { name, earlier };
}
