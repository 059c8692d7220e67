import type { CallOutput, ParsedCallInput } from '@shared/contract';
import { requireFields } from '@shared/fields';
import { recordEvent } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { publish } from '@main/catalog/events';
import { getPlan } from '@main/fleet/plans';
import { getSettledTenant } from '@main/fleet/tenants';

/** Only the fields that are named are checked, since the plan may have changed since the others were given. */
export async function setFields(
  context: Context,
  { name: wanted, fields: given }: ParsedCallInput<'tenants/set-fields'>,
): Promise<CallOutput<'tenants/set-fields'>> {
  const { name, plan: planName } = (await getSettledTenant(context, wanted)).tenant;
  const plan = await getPlan(context, planName);
  const isNamed = ([key]: [string, unknown]): boolean => Object.hasOwn(given, key);
  const declared = Object.entries(plan.fields ?? {}).map(
    ([key, field]) => [key, { ...field, required: field.required && isNamed([key, field]) }] as const,
  );
  const values = requireFields({ name: plan.name, fields: Object.fromEntries(declared) }, given);
  return context.catalog.transaction(async (store) => {
    const { fields = {} } = await store.records(tenantRecords).update(name, (tenant) => ({
      ...tenant,
      fields: { ...Object.fromEntries(Object.entries(tenant.fields ?? {}).filter((one) => !isNamed(one))), ...values },
    }));
    const [what, details] = [`Change the fields of tenant ${name}`, Object.keys(given).join(', ')];
    await recordEvent(store, { action: 'tenant-set-fields', what, details, targets: [name], outcome: 'done' });
    await publish(store, () => [['tenant.fields-changed', { tenant: name }]]);
    return { name, fields };
  });
}
