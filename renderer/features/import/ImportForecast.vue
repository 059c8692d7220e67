<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import { formatCount } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import type { ImportDetails } from '@shared/imports';
import { computed } from 'vue';
import RejectsTable from './RejectsTable.vue';
import RowTotals from './RowTotals.vue';
import ShardChart from './ShardChart.vue';

const { details } = defineProps<{ details: ImportDetails }>();

const REPEAT_COLUMNS: Column<{ source: string; line: number; key: string }>[] = [
  { key: 'source', title: 'Source', width: 160 },
  { key: 'line', title: 'Line', width: 90, numeric: true },
  { key: 'key', title: 'Repeats the key of', mono: true },
];

const SHARE_COLUMNS: Column<{ name: string; stored: number; deleted: number; share: string }>[] = [
  { key: 'name', title: 'Synced' },
  { key: 'stored', title: 'Stored', numeric: true },
  { key: 'deleted', title: 'In no source', numeric: true },
  { key: 'share', title: 'Share', numeric: true },
];

const shares = computed(() =>
  (details.sync ?? []).map(({ name, unit, stored, deleted }) => ({
    ...{ name: `${name} ${unit}`, stored, deleted },
    share: `${((100 * deleted) / (stored || 1)).toFixed(1)}%`,
  })),
);
const repeats = computed(() =>
  Object.entries(details.sources).flatMap(([source, { repeatedKeys }]) =>
    repeatedKeys.flatMap(({ examples }) => examples.map((example) => ({ source, ...example }))),
  ),
);
</script>

<template>
  <NoticeBox v-for="warning in details.warnings" :key="warning" tone="warning">{{ warning }}</NoticeBox>
  <RowTotals :sources="details.sources" :engine="details.engine" :removals="details" is-forecast />
  <DataTable
    v-if="shares.length > 0"
    label="What the sync deletes"
    :rows="shares"
    :columns="SHARE_COLUMNS"
    :max-height="200"
    :row-height="30"
  />
  <ShardChart :shards="details.shards" />
  <template v-for="(source, name) in details.sources" :key="name">
    <div v-if="source.rejected > 0" class="stack tight">
      <h3>
        {{ formatCount(source.rejected, 'row') }} of {{ name }} will be rejected
        <span v-if="source.rejects.length < source.rejected" class="muted"
          >(the first {{ source.rejects.length }} are shown)</span
        >
      </h3>
      <RejectsTable :label="`Rows of ${name} that will be rejected`" :rows="source.rejects" />
    </div>
  </template>
  <div v-if="repeats.length > 0" class="stack tight">
    <h3>Examples of repeated keys</h3>
    <DataTable
      label="Examples of repeated keys"
      :rows="repeats"
      :columns="REPEAT_COLUMNS"
      :max-height="200"
      :row-height="30"
    />
  </div>
</template>
