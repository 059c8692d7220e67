<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import type { Column } from '@renderer/components/table';
import { displayText, type JsonValue } from '@shared/values';
import { computed } from 'vue';

const { columns, rows } = defineProps<{ columns: string[]; rows: JsonValue[][]; maxHeight?: number | 'fill' }>();

// Numbers are shown as they are: an id or a year takes no separators, and a float keeps its digits.
const tableColumns = computed(() =>
  columns.map((title, index): Column<JsonValue[]> => ({
    key: String(index),
    title,
    mono: true,
    value: (row) => (typeof row[index] === 'object' ? displayText(row[index]) : row[index]),
  })),
);
</script>

<template>
  <DataTable label="Result" :rows :columns="tableColumns" :max-height empty="The query gave no rows." />
</template>
