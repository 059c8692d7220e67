<script setup lang="ts">
import { X } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import IconButton from '@renderer/components/IconButton.vue';
import { vLabel } from '@renderer/components/label';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import type { NodeQuery } from '@shared/contract/explore';
import { FILTER_OPERATORS } from '@shared/explore';
import { own } from '@shared/schema/model';
import { displayText, type JsonNode } from '@shared/values';
import { NButton, NInput, NSelect } from 'naive-ui';
import { computed, reactive, ref, shallowRef, watch } from 'vue';
import { useExplore } from './store';

const { label } = defineProps<{ label: string }>();
const emit = defineEmits<{ open: [node: JsonNode] }>();

const OPERATORS = FILTER_OPERATORS.map((value) => ({ label: value, value }));

const explore = useExplore();
const draft = reactive({ text: '', filters: [] as NodeQuery['filters'] });
const applied = shallowRef<Pick<NodeQuery, 'text' | 'filters'>>({ filters: [] });
/** The cursor of each page after the first, up to the one that is shown. */
const cursors = ref<string[]>([]);
const page = useCall(
  'explore/nodes',
  () => explore.view && { ...explore.view, ...applied.value, label, cursor: cursors.value.at(-1) },
);

function apply(): void {
  const filters = draft.filters.filter(({ property }) => property).map((filter) => ({ ...filter }));
  applied.value = { text: draft.text.trim() || undefined, filters };
  cursors.value = [];
}

function removeFilter(index: number): void {
  draft.filters.splice(index, 1);
  apply();
}

// Columns stay while pages and filters change, so that the table does not jump.
const properties = ref<string[]>([]);
watch(page.data, (data) => {
  const found = data?.nodes.flatMap((node) => Object.keys(node.properties)) ?? [];
  properties.value = [...new Set([...properties.value, ...found])].sort();
});
const columns = computed(() =>
  (properties.value.length > 0 ? properties.value : ['']).map((name, index): Column<JsonNode> => ({
    key: String(index),
    title: name || 'Node',
    sortable: false,
    value: (node) => (name ? displayText(own(node.properties, name) ?? null).slice(0, 200) : node.elementId),
  })),
);

const cli = computed(() => {
  const { text, filters } = applied.value;
  const conditions = filters.map(({ property, operator, value }) =>
    ['exists', 'missing'].includes(operator)
      ? `${property} ${operator}`
      : `${property}${operator === 'contains' ? '~' : operator}${value}`,
  );
  const flags = [...(text ? ['--text', text] : []), ...(explore.lens ? ['--lens', explore.lens] : [])];
  return [
    'explore',
    'nodes',
    explore.target ?? '',
    label,
    ...conditions.flatMap((condition) => ['--where', condition]),
    ...flags,
  ];
});

defineExpose({ reload: page.reload });
</script>

<template>
  <div class="stack">
    <form class="stack tight" @submit.prevent="apply">
      <div class="row">
        <NInput
          v-model:value="draft.text"
          v-label="'Text in any property'"
          class="grow"
          :placeholder="`Text in any property of ${label}`"
        />
        <NButton @click="draft.filters.push({ property: properties[0] ?? '', operator: '=', value: '' })"
          >Add filter</NButton
        >
        <NButton attr-type="submit">Apply</NButton>
        <slot />
      </div>
      <div v-for="(filter, index) in draft.filters" :key="index" class="filter">
        <NSelect
          v-model:value="filter.property"
          v-label="`Property of filter ${index + 1}`"
          :options="properties.map((value) => ({ label: value, value }))"
          filterable
          tag
        />
        <NSelect v-model:value="filter.operator" v-label="`Comparison of filter ${index + 1}`" :options="OPERATORS" />
        <NInput
          v-model:value="filter.value"
          v-label="`Value of filter ${index + 1}`"
          placeholder="Value"
          :disabled="['exists', 'missing'].includes(filter.operator)"
        />
        <IconButton :icon="X" :label="`Remove filter ${index + 1}`" @click="removeFilter(index)" />
      </div>
    </form>
    <CallResult v-slot="{ data }" :call="page">
      <NoticeBox v-if="!data.complete" tone="warning">{{ data.notices.join(' ') }}</NoticeBox>
      <DataTable
        :label="`${label} nodes`"
        :rows="data.nodes"
        :columns
        :row-key="(node) => node.elementId"
        :max-height="400"
        empty="No node matches."
        @open="(node) => emit('open', node)"
      />
      <div class="row">
        <span class="grow muted">Page {{ cursors.length + 1 }}. Open a row to see its neighbours.</span>
        <NButton size="small" :disabled="cursors.length === 0" @click="cursors.pop()">Previous</NButton>
        <NButton size="small" :disabled="!data.next" @click="data.next && cursors.push(data.next)">Next</NButton>
      </div>
    </CallResult>
    <CliCommand :args="cli" />
  </div>
</template>

<style scoped>
.filter {
  display: grid;
  grid-template-columns: 200px 120px minmax(0, 1fr) auto;
  align-items: center;
  gap: 8px;
}
</style>
