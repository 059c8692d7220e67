<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import type { BackupPolicy } from '@shared/backup-policy';
import { NCheckbox, NInput, NInputNumber } from 'naive-ui';
import StoreSelect from './StoreSelect.vue';

const policy = defineModel<BackupPolicy | undefined>({ required: true });

const USUAL = { every: 'P1D', keep: { daily: 7, weekly: 4, monthly: 6 }, continuous: true, drill: 'P1W' };
const KEPT = { daily: 'Days to keep', weekly: 'Weeks to keep', monthly: 'Months to keep' } as const;

function change(part: Partial<BackupPolicy>): void {
  policy.value = { store: '', ...(policy.value ?? USUAL), ...part };
}

function chooseStore(store: string | null): void {
  if (store) change({ store });
  else policy.value = undefined;
}

/** An empty rule would keep only the latest backup, and three empty fields mean all. */
function changeKept(period: keyof typeof KEPT, count: number | null): void {
  const keep = { ...policy.value?.keep, [period]: count ?? undefined };
  change({ keep: Object.values(keep).some((one) => one !== undefined) ? keep : undefined });
}
</script>

<template>
  <SectionCard
    title="Backups"
    description="An agent backs up each tenant of this plan, and the catalog, while writes go on."
  >
    <template #actions><RouterLink to="/plans/+stores">Backup stores</RouterLink></template>
    <div class="grid" style="--column: 160px">
      <StoreSelect :model-value="policy?.store ?? null" clearable @update:model-value="chooseStore" />
      <template v-if="policy">
        <FormField label="Full backup every" hint="Such as PT6H, P1D or P1W.">
          <NInput :value="policy.every" @update:value="change({ every: $event })" />
        </FormField>
        <FormField label="Drill every" hint="It restores a backup, to prove it.">
          <NInput
            :value="policy.drill ?? ''"
            placeholder="Never"
            @update:value="change({ drill: $event || undefined })"
          />
        </FormField>
      </template>
    </div>
    <template v-if="policy">
      <div class="grid" style="--column: 160px">
        <FormField v-for="(label, period) in KEPT" :key="period" :label>
          <NInputNumber
            :value="policy.keep?.[period] ?? null"
            :min="0"
            :precision="0"
            :show-button="false"
            :placeholder="policy.keep ? 'None' : 'All'"
            @update:value="changeKept(period, $event)"
          />
        </FormField>
      </div>
      <NCheckbox :checked="Boolean(policy.continuous)" @update:checked="change({ continuous: $event || undefined })">
        Also store the changes in between, so that any moment can be restored
      </NCheckbox>
    </template>
  </SectionCard>
</template>
