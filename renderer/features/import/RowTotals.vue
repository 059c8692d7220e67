<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import StatTile from '@renderer/components/StatTile.vue';
import type { Column } from '@renderer/components/table';
import type { Removals, SourceCounts } from '@shared/imports';
import { computed } from 'vue';

type Row = SourceCounts & { name: string };

/** `isForecast` words the figures as what will happen. */
const { sources, isForecast, removals } = defineProps<{
  sources: Record<string, SourceCounts>;
  engine: string;
  removals: Partial<Removals>;
  isForecast?: boolean;
}>();

const rows = computed((): Row[] => Object.entries(sources).map(([name, counts]) => ({ ...counts, name })));
const total = (field: keyof SourceCounts): number => rows.value.reduce((sum, row) => sum + row[field], 0);
const titles = computed(() => (isForecast ? ['To be written', 'To be rejected'] : ['Written', 'Rejected']));
const removalTiles = computed(() =>
  (['deleted', 'moved'] as const).flatMap((kind) =>
    (['nodes', 'relationships'] as const).flatMap((unit) => {
      const value = removals[kind]?.[unit] ?? 0;
      const label = `${unit === 'nodes' ? 'Nodes' : 'Relationships'} ${isForecast ? 'to be ' : ''}${kind}`;
      return value > 0 ? [{ label, value, tone: kind === 'deleted' ? ('warning' as const) : undefined }] : [];
    }),
  ),
);
const columns = computed((): Column<Row>[] => [
  { key: 'name', title: 'Source' },
  { key: 'read', title: 'Read', numeric: true },
  { key: 'written', title: titles.value[0], numeric: true },
  { key: 'rejected', title: titles.value[1], numeric: true },
]);
</script>

<template>
  <div class="grid" style="--column: 140px">
    <StatTile label="Rows read" :value="total('read')" />
    <StatTile :label="titles[0]" :value="total('written')" />
    <StatTile :label="titles[1]" :value="total('rejected')" :tone="total('rejected') > 0 ? 'warning' : undefined" />
    <StatTile label="Engine" :value="engine" />
  </div>
  <div v-if="removalTiles.length > 0" class="grid" style="--column: 200px">
    <StatTile v-for="tile in removalTiles" :key="tile.label" v-bind="tile" />
  </div>
  <DataTable v-if="rows.length > 1" label="Rows per source" :rows :columns :max-height="220" :row-height="30" />
</template>
