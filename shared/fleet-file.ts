import { z } from 'zod';
import { scheduleFields } from './contract/agent';
import { givenFields } from './fields';
import { labelsSchema } from './labels';
import { planSchema } from './plan';
import { routeSchema } from './route/schema';
import { LOCAL_SERVER } from './targets';

export const FLEET_FILE_VERSION = 1;

const name = z.string().trim().min(1);
const server = name.default(LOCAL_SERVER);

/** A list that is left out is not managed by the file, so that a prune leaves it alone. */
function section<Item extends z.ZodType<{ name: string }>>(item: Item): z.ZodOptional<z.ZodArray<Item>> {
  return z
    .array(item)
    .superRefine((items, check) => {
      const seen = new Set<string>();
      for (const { name } of items) {
        if (seen.has(name.toLowerCase())) check.addIssue(`${name} is listed twice`);
        seen.add(name.toLowerCase());
      }
    })
    .optional();
}

export const fleetFileSchema = z.strictObject({
  version: z.literal(FLEET_FILE_VERSION).default(FLEET_FILE_VERSION),
  servers: section(
    z.strictObject({
      name,
      uri: name,
      username: name.default('neo4j'),
      colour: name.optional(),
      capacity: z.int().nonnegative().optional(),
      labels: labelsSchema.optional(),
    }),
  ),
  plans: section(planSchema.strict()),
  tenants: section(
    z.strictObject({
      name,
      plan: name,
      server,
      /** By an operator. What a subscription's end does is not in the file. */
      suspended: z.boolean().optional(),
      fields: givenFields.optional(),
      route: routeSchema.optional(),
    }),
  ),
  /** The shard sets that are no tenant's. */
  routes: section(z.strictObject({ name, server, route: routeSchema })),
  schedules: section(z.strictObject({ ...scheduleFields, command: z.array(z.coerce.string()).min(1) })),
});

export type FleetFile = z.output<typeof fleetFileSchema>;
export type Fleet = Required<FleetFile>;
