import { z } from 'zod';
import { VALUE_TYPES } from '../conversion/values';
import { jsonValue, recordOf } from '../dictionaries';
import {
  FILTER_OPERATORS,
  type EntityDetail,
  type GraphCounts,
  type Neighbourhood,
  type NodePage,
  type PastQuery,
  type QueryResult,
  type SavedQuery,
} from '../explore';
import { call, filePath, noInput } from './define';
import { targetFields } from './targets';

const name = z.string().min(1);
const view = z.object({ ...targetFields, lens: name.optional() });
const entity = { kind: z.enum(['node', 'relationship']), id: name };
const scalar = z.union([z.string(), z.number(), z.boolean()]);

/** A plain value takes its type from the model, or else from JSON. Null removes the property. */
export const propertyChanges = recordOf(
  name,
  z.union([z.null(), scalar, z.array(scalar), z.strictObject({ type: z.enum(VALUE_TYPES), text: z.string() })]),
);

const query = z.object({
  ...targetFields,
  cypher: z.string().trim().min(1),
  /** A whole number is sent as an INTEGER. */
  parameters: recordOf(z.string(), jsonValue).default({}),
});

export const nodeQuery = z.object({
  label: name,
  /** Looked for in every property, regardless of case. */
  text: z.string().optional(),
  filters: z
    .array(z.object({ property: name, operator: z.enum(FILTER_OPERATORS), value: z.string().default('') }))
    .default([]),
  cursor: z
    .string()
    .regex(/^\d+:\d+$/, 'Give the cursor of an earlier page')
    .optional(),
  limit: z.int().positive().max(10_000).default(100),
});

export type PropertyChanges = z.output<typeof propertyChanges>;
export type NodeQuery = z.output<typeof nodeQuery>;

export const exploreCalls = {
  'query/run': call(
    query.extend({
      write: z.boolean().default(false),
      explain: z.boolean().default(false),
      limit: z.int().positive().optional(),
    }),
    { heavy: true },
  ).returns<QueryResult>(),
  /** Streams every row of a read-only query to a CSV file that is safe to open in a spreadsheet. */
  'query/export': call(query.extend({ file: filePath }), { heavy: true }).returns<{
    file: string;
    rows: number;
    complete: boolean;
    notices: string[];
  }>(),
  /** This home's last queries, newest first, and the catalog's saved ones. */
  'query/library': call(noInput).returns<{ history: PastQuery[]; saved: SavedQuery[] }>(),
  'query/save': call(
    z.object({ name: z.string().trim().min(1), cypher: name, target: name.optional() }),
  ).returns<SavedQuery>(),
  'query/remove': call(z.object({ name })).returns<{ name: string }>(),
  'query/clear-history': call(noInput).returns<{ cleared: number }>(),

  'explore/counts': call(view).returns<GraphCounts>(),
  'explore/nodes': call(view.extend(nodeQuery.shape), { heavy: true }).returns<NodePage>(),
  'explore/neighbours': call(
    view.extend({ id: name, limit: z.int().positive().max(1000).default(50) }),
  ).returns<Neighbourhood>(),
  'explore/entity': call(view.extend(entity)).returns<EntityDetail>(),
  'explore/create-node': call(
    view.extend({ labels: z.array(name).min(1), properties: propertyChanges.default({}) }),
  ).returns<EntityDetail>(),
  'explore/create-relationship': call(
    view.extend({ type: name, from: name, to: name, properties: propertyChanges.default({}) }),
  ).returns<EntityDetail>(),
  'explore/change': call(view.extend({ ...entity, properties: propertyChanges })).returns<
    EntityDetail & { notices: string[] }
  >(),
  /** A node that has relationships is deleted only with `detach`. */
  'explore/delete': call(view.extend({ ...entity, detach: z.boolean().default(false) })).returns<{
    nodes: number;
    relationships: number;
    notices: string[];
  }>(),
};

export const exploreJobs = {};
