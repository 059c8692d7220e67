<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import { formatCount } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import type { RollBackReport } from '@shared/imports';
import { computed } from 'vue';

const { report } = defineProps<{ report: RollBackReport }>();

const COLUMNS: Column<{ shard: string; identity: string; why: string }>[] = [
  { key: 'shard', title: 'Shard', width: 110 },
  { key: 'identity', title: 'Entity', mono: true },
  { key: 'why', title: 'Why' },
];

const rows = computed(() =>
  report.edits.map(({ shard, identity, reason, properties }) => ({
    ...{ shard, identity },
    why: properties ? `${reason}: ${properties.join(', ')}` : reason,
  })),
);
</script>

<template>
  <NoticeBox v-if="report.changedSince === 0" tone="success">The data is as it was before the import.</NoticeBox>
  <div v-else class="stack tight">
    <NoticeBox tone="warning">
      {{ formatCount(report.changedSince, 'entity was', 'entities were') }} left as found, so that no later edit is
      lost. The rest is as it was before the import.
      <template v-if="rows.length < report.changedSince">The first {{ rows.length }} are shown.</template>
    </NoticeBox>
    <DataTable label="Changed since the import" :rows :columns="COLUMNS" :max-height="260" :row-height="30" />
  </div>
</template>
