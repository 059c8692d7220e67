import { DEFINITION_VERSION, type EmbeddingDefinition } from '@shared/embeddings/backfill';
import { requireKnownVersion } from '@shared/formats';
import type { Context } from '@main/catalog/context';
import type { Step } from '@main/jobs/definition';
import { carrySchema, ownerKeys, schemaRecords } from '@main/fleet/carried/schemas';
import { definitionRecords, forgetEmbeddings } from '@main/fleet/carried/embedding-records';
import { findDefinitions, placeDefinition } from '@main/fleet/carried/embeddings';
import { forgetSchema } from '@main/fleet/carried/forget';
import { lensesUnder, lensPrefix, lensRecords } from '@main/fleet/carried/lenses';
import type { Header } from '@main/graph/file/format';

export type Carried = Pick<Header, 'schemaFile' | 'lenses' | 'embeddings'>;

/** What the catalog holds for this tenant alone. What it has from its plan stays with the plan. */
export async function carriedBy(context: Context, tenant: string): Promise<Carried> {
  const [key] = ownerKeys({ tenant });
  const schemaFile = (await context.catalog.records(schemaRecords).find(key))?.schema;
  const own = (await findDefinitions(context, { target: tenant })).filter(({ scope }) => 'target' in scope);
  const embeddings = own.map(({ name: _name, scope: _scope, ...definition }) => definition);
  return { schemaFile, lenses: await lensesUnder(context, key), embeddings };
}

/** A file can come from anyone, and a backfill sends text to the address that its definition names. */
export function carriedNotices({ embeddings = [] }: Carried): string[] {
  return (embeddings as unknown as EmbeddingDefinition[]).flatMap(({ version, subject, model }) => {
    requireKnownVersion('An embedding definition of the export', version, DEFINITION_VERSION);
    return model.url ? `Its embedding definition for ${subject.name} uses the provider at ${model.url}.` : [];
  });
}

export function carrySteps(tenant: string, { schemaFile, lenses = [], embeddings = [] }: Carried): Step[] {
  if (!schemaFile && lenses.length + embeddings.length === 0) return [];
  const prefix = lensPrefix(ownerKeys({ tenant })[0]);
  return [
    {
      id: 'carried',
      title: 'Record its schema file, lenses and embedding definitions',
      statements: [],
      async run({ context }) {
        if (schemaFile) await carrySchema(context, { tenant }, schemaFile);
        await context.catalog.records(lensRecords).putAll(lenses.map((lens) => ({ name: prefix + lens.name, lens })));
        for (const embedding of embeddings as unknown as EmbeddingDefinition[]) {
          const definition = { ...embedding, scope: { target: tenant } };
          const { name } = await placeDefinition(context, definition);
          await context.catalog.records(definitionRecords).put({ ...definition, name });
        }
      },
      undo: ({ context }) => forgetSchema(context, { tenant }).then(() => forgetEmbeddings(context, { tenant })),
    },
  ];
}
