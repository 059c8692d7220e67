import type { Context } from '@main/catalog/context';
import type { Step } from '@main/jobs/definition';
import { carrySchema, ownerKeys, schemaRecords } from '@main/fleet/carried/schemas';
import { forgetSchema } from '@main/fleet/carried/forget';
import { lensesUnder, lensPrefix, lensRecords } from '@main/fleet/carried/lenses';
import type { Header } from '@main/graph/file/format';

type Carried = Pick<Header, 'schemaFile' | 'lenses'>;

/** What the catalog holds for this tenant alone. What it has from its plan stays with the plan. */
export async function carriedBy(context: Context, tenant: string): Promise<Carried> {
  const [key] = ownerKeys({ tenant });
  const schemaFile = (await context.catalog.records(schemaRecords).find(key))?.schema;
  return { schemaFile, lenses: await lensesUnder(context, key) };
}

export function carrySteps(tenant: string, { schemaFile, lenses = [] }: Carried): Step[] {
  if (!schemaFile && lenses.length === 0) return [];
  const prefix = lensPrefix(ownerKeys({ tenant })[0]);
  return [
    {
      id: 'carried',
      title: 'Record its schema file and its lenses',
      statements: [],
      async run({ context }) {
        if (schemaFile) await carrySchema(context, { tenant }, schemaFile);
        await context.catalog.records(lensRecords).putAll(lenses.map((lens) => ({ name: prefix + lens.name, lens })));
      },
      undo: ({ context }) => forgetSchema(context, { tenant }),
    },
  ];
}
