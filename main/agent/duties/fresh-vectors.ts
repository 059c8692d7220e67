import type { EmbeddingDefinition } from '@shared/embeddings/backfill';
import { taskRecords } from '@main/catalog/automation';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { scopeOfTarget } from '@main/fleet/carried/embeddings';
import type { Target } from '@main/fleet/targets';
import { liveAgents } from '@main/jobs/agents';
import { cursorName, cursorRecords, followChanges } from '@main/search/embeddings/follow';
import { remainingTargets } from '@main/search/embeddings/removal';
import type { AgentParts, Duty } from '../duty';

/** A backfill that did not bring a feed back is not queued again in every round. */
const RETRY_MS = 15 * 60_000;
/** So that one busy tenant does not keep the others waiting. */
const BATCHES_A_ROUND = 10;

export function freshVectors({ name: agent, service: { context }, log, signal }: AgentParts): Duty {
  const { catalog } = context;
  const queuedAt = new Map<string, number>();
  let sweptAt = 0;

  async function follow(definition: EmbeddingDefinition, target: Target): Promise<void> {
    const name = `fresh-vectors/${definition.name}/${target.name}`;
    for (let batch = 0; batch < BATCHES_A_ROUND; batch++) {
      const { state, failed } = await followChanges(context, definition, target, signal);
      if (failed) log.info('texts-not-embedded', { definition: definition.name, target: target.name, failed });
      if (state === 'current') queuedAt.delete(name);
      if (state === 'lost' && Date.now() - (queuedAt.get(name) ?? 0) > RETRY_MS) {
        queuedAt.set(name, Date.now());
        const work = {
          kind: 'embed-saved',
          input: { definition: definition.name, ...scopeOfTarget(target) },
          waitSeconds: 30,
        };
        await catalog.records(taskRecords).create({ name, work, actor: 'fresh vectors' });
      }
      if (state !== 'behind') return;
    }
  }

  async function forgetOthers(wanted: Set<string>): Promise<void> {
    sweptAt = Date.now();
    for await (const page of catalog.records(cursorRecords).pages())
      await catalog.records(cursorRecords).remove(...page.map(({ name }) => name).filter((name) => !wanted.has(name)));
  }

  return {
    name: 'fresh-vectors',
    everyMs: 3000,
    async round() {
      // One agent does it, so that no text is paid for twice.
      if ((await liveAgents(context))[0]?.name !== agent) return;
      const work: [EmbeddingDefinition, Target][] = [];
      for (const definition of await catalog.records(definitionRecords).list()) {
        const targets = definition.keepFresh ? await remainingTargets(context, definition.scope) : [];
        for (const target of targets) work.push([definition, target]);
      }
      if (Date.now() - sweptAt > RETRY_MS)
        await forgetOthers(
          new Set(
            work.flatMap(([definition, { databases }]) => databases.map((place) => cursorName(definition, place))),
          ),
        );
      let fault: Error | undefined;
      for (const [definition, target] of work.filter(([, { tenant }]) => (tenant?.state ?? 'active') === 'active'))
        await follow(definition, target).catch((error: Error) => (fault ??= error));
      if (fault) throw fault;
    },
  };
}
