<script setup lang="ts">
import { vLabel } from '@renderer/components/label';
import { DEFAULT_SEPARATOR } from '@shared/conversion/convert';
import { isListType } from '@shared/conversion/values';
import { compactValue } from '@shared/mapping/building';
import { findColumn } from '@shared/mapping/columns';
import { withType } from '@shared/mapping/edit';
import { valueFields, valueType } from '@shared/mapping/layout';
import type { ValueFields, ValueMapping } from '@shared/mapping/schema';
import { NInput, NSelect } from 'naive-ui';
import { computed } from 'vue';
import { columnChoices, labelledChoices, TYPE_CHOICES } from './choices';
import { useImportStore } from './store';

/** `name` is what the value is for, as a screen reader says it. */
const { source } = defineProps<{ name: string; source: string }>();
const model = defineModel<ValueMapping>({ required: true });

// Columns are chosen by their position, so that no name can be taken for one of these.
const ORIGINS = labelledChoices({ template: 'Several columns', value: 'A fixed value', point: 'Two coordinates' });
const DATE_FORMATS = labelledChoices({
  dmy: 'Day first',
  mdy: 'Month first',
  ymd: 'Year first',
  'epoch-seconds': 'Seconds since 1970',
  'epoch-millis': 'Milliseconds since 1970',
  spreadsheet: 'Spreadsheet day number',
  'dd/MM/yyyy HH:mm': 'A pattern: dd/MM/yyyy HH:mm',
});
const NUMBER_FORMATS = labelledChoices({ 'decimal-point': 'Decimal point', 'decimal-comma': 'Decimal comma' });

const store = useImportStore();
const value = computed(() => valueFields(model.value));
const type = computed(() => valueType(value.value));
const columns = computed(() => columnChoices(store.columnsOf(source)));
const origins = computed(() => [...ORIGINS, ...columns.value.map(({ label }, index) => ({ label, value: index }))]);
const axes = computed(() =>
  value.value.x === undefined ? (['latitude', 'longitude'] as const) : (['x', 'y'] as const),
);

const position = computed(() => findColumn(store.columnsOf(source), value.value.column ?? ''));
const origin = computed(() => {
  const { column, template, value: fixed } = value.value;
  if (column !== undefined) return position.value ?? `${column} (missing)`;
  return template !== undefined ? 'template' : fixed !== undefined ? 'value' : 'point';
});
/** A number's format is offered only where it is set, or the file leaves it open. */
const formats = computed(() => {
  if (type.value.includes('date')) return DATE_FORMATS;
  const isOpen = store.previews.get(source)?.columns[position.value ?? -1]?.ambiguous.number;
  return /^(integer|float)/.test(type.value) && (value.value.format ?? isOpen) ? NUMBER_FORMATS : undefined;
});

function set(changes: ValueFields): void {
  model.value = compactValue({ ...value.value, ...changes });
}

function setOrigin(next: string | number): void {
  const named = (pattern: RegExp): string =>
    (columns.value.find(({ label }) => pattern.test(label)) ?? columns.value[0]).value;
  if (typeof next === 'number') {
    model.value = compactValue({
      column: columns.value[next].value,
      type: store.previews.get(source)?.columns[next].type,
    });
  } else if (next === 'point')
    model.value = { type: 'point', latitude: named(/^lat/i), longitude: named(/^(lon|lng)/i) };
  else model.value = next === 'value' ? { value: '' } : { template: `{${value.value.column ?? named(/^/)}}` };
}
</script>

<template>
  <div class="value">
    <div v-label="`Value of ${name}`">
      <NSelect size="small" filterable :value="origin" :options="origins" @update:value="setOrigin" />
    </div>
    <div v-label="`Type of ${name}`">
      <NSelect
        size="small"
        filterable
        :value="type"
        :options="TYPE_CHOICES"
        :disabled="origin === 'point'"
        @update:value="model = withType(model, $event)"
      />
    </div>
    <div v-if="origin === 'template'" v-label="`Template of ${name}`" class="wide">
      <NInput
        size="small"
        class="mono"
        :value="value.template"
        placeholder="{year}-{month}-{day}"
        @update:value="set({ template: $event })"
      />
    </div>
    <div v-if="origin === 'value'" v-label="`Fixed value of ${name}`" class="wide">
      <NInput
        size="small"
        :value="String(value.value)"
        placeholder="The same for every row"
        @update:value="set({ value: $event, type })"
      />
    </div>
    <template v-if="origin === 'point'">
      <div v-for="axis in axes" :key="axis" v-label="`${axis} of ${name}`" class="row">
        <span class="muted small">{{ axis }}</span>
        <NSelect
          class="grow"
          size="small"
          filterable
          :value="value[axis]"
          :options="columns"
          @update:value="set({ [axis]: $event })"
        />
      </div>
    </template>
    <div v-if="formats" v-label="`Format of ${name}`">
      <NSelect
        size="small"
        filterable
        tag
        clearable
        placeholder="Format: detected"
        :value="value.format ?? null"
        :options="formats"
        @update:value="set({ format: $event ?? undefined })"
      />
    </div>
    <div v-if="/^(date)?time/.test(type)" v-label="`Time zone of ${name}`">
      <NInput
        size="small"
        :value="value.zone ?? ''"
        placeholder="Zone: UTC"
        @update:value="set({ zone: $event || undefined })"
      />
    </div>
    <div v-if="value.unit !== undefined" v-label="`Sign of ${name}`">
      <NInput size="small" :value="value.unit" @update:value="set({ unit: $event || undefined })" />
    </div>
    <div v-if="isListType(type)" v-label="`Separator of ${name}`">
      <NInput
        size="small"
        :value="value.separator ?? ''"
        :placeholder="`Separator: ${DEFAULT_SEPARATOR}`"
        @update:value="set({ separator: $event || undefined })"
      />
    </div>
  </div>
</template>

<style scoped>
.value {
  display: grid;
  grid-template-columns: repeat(2, minmax(0, 1fr));
  gap: 4px 8px;
}

.wide {
  grid-column: 1 / -1;
}
</style>
