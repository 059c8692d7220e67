<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { nullMarkers } from '@shared/csv/options';
import type { SourcePreview } from '@shared/csv/profile';
import type { SourceMapping } from '@shared/mapping/schema';
import { NInput, NInputNumber, NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import { asChoices, labelledChoices } from './choices';
import { nameOf, settingsFor, type Setting } from './reading-settings';

const { options, detected } = defineProps<{ options: SourceMapping; detected?: SourcePreview }>();
const emit = defineEmits<{ change: [changes: Partial<SourceMapping>] }>();

const DETECT = 'detect';

const format = computed(() => detected?.format ?? options.format ?? (options.sql ? 'postgresql' : 'csv'));
const records = ref(options.records ?? '');
const query = ref(options.sql?.query ?? '');

function choicesFor({ key, names, usual = 'Detect' }: Setting): { label: string; value: string }[] {
  const found = usual === 'Detect' && options[key] === undefined && detected && key in detected;
  const label = found ? `Detected: ${nameOf(names, detected[key as keyof SourcePreview])}` : usual;
  return [{ label, value: DETECT }, ...labelledChoices(names)];
}

function choose({ key, names }: Setting, value: string): void {
  const typed = 'true' in names ? value === 'true' : value;
  emit('change', { [key]: value === DETECT ? undefined : typed });
}
</script>

<template>
  <FormField v-if="options.sql?.query !== undefined" label="Query">
    <NInput
      v-model:value="query"
      type="textarea"
      :autosize="{ minRows: 2, maxRows: 10 }"
      @change="emit('change', { sql: { ...options.sql, query } })"
    />
  </FormField>
  <div class="grid" style="--column: 190px">
    <FormField v-if="detected?.sheets || options.sheet !== undefined" label="Sheet">
      <NSelect
        :value="detected?.sheet ?? String(options.sheet)"
        :options="asChoices(detected?.sheets ?? [])"
        filterable
        :tag="!detected"
        @update:value="emit('change', { sheet: $event })"
      />
    </FormField>
    <FormField v-if="format === 'json' || (!detected && options.records)" label="List that holds the rows">
      <NInput
        v-model:value="records"
        placeholder="Detect"
        @change="emit('change', { records: records || undefined })"
      />
    </FormField>
    <FormField v-for="setting in settingsFor(format)" :key="setting.key" :label="setting.label">
      <NSelect
        :value="String(options[setting.key] ?? DETECT)"
        :options="choicesFor(setting)"
        :filterable="setting.isOpen"
        :tag="setting.isOpen"
        @update:value="choose(setting, $event)"
      />
    </FormField>
    <FormField v-if="format === 'csv' || format === 'xlsx'" label="Lines above the header">
      <NInputNumber
        :value="options.skip ?? null"
        :min="0"
        :precision="0"
        :placeholder="detected ? `Detected: ${detected.skip}` : 'Detect'"
        :update-value-on-input="false"
        @update:value="emit('change', { skip: $event ?? undefined })"
      />
    </FormField>
    <FormField label="Counts as empty">
      <NSelect
        :value="nullMarkers(options)"
        :options="asChoices(['\\N', 'NULL', 'NA', 'N/A'])"
        multiple
        filterable
        tag
        placeholder="Only empty cells"
        @update:value="(nulls: string[]) => emit('change', { nulls: nulls.length > 0 ? nulls : undefined })"
      />
    </FormField>
  </div>
</template>
