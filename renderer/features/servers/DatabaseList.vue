<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import { vLabel } from '@renderer/components/label';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import { statusNote, type DatabaseStatus } from '@shared/servers';
import { NButton, NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import TopologyDialog from './TopologyDialog.vue';

const { databases } = defineProps<{ server: string; databases: DatabaseStatus[]; hasTopology: boolean }>();

const columns: Column<DatabaseStatus>[] = [
  { key: 'name', title: 'Database', mono: true },
  { key: 'type', title: 'Type', width: 110 },
  { key: 'status', title: 'Status', width: 120 },
  { key: 'note', title: 'Note', value: statusNote },
];

const filter = ref('');
const shown = computed(() => {
  const text = filter.value.trim().toLowerCase();
  return databases.filter(({ name, type, status }) => [name, type, status].some((word) => word.includes(text)));
});
const topologyOf = ref<string>();
</script>

<template>
  <SectionCard title="Databases">
    <template #actions>
      <NInput
        v-model:value="filter"
        v-label="'Filter databases'"
        placeholder="Filter by name, type or status"
        size="small"
        clearable
        style="width: 240px"
      />
    </template>
    <DataTable
      label="Databases"
      :rows="shown"
      :columns
      :row-key="(row) => row.name"
      :max-height="360"
      empty="No database matches the filter."
    >
      <template #cell-status="{ row }"><StateTag :state="row.status" /></template>
      <template #cell-note="{ row }">
        <span class="row">
          {{ statusNote(row) }}
          <NButton
            v-if="hasTopology && row.type === 'standard'"
            size="tiny"
            :aria-label="`Topology of ${row.name}`"
            @click="topologyOf = row.name"
            >Topology</NButton
          >
        </span>
      </template>
    </DataTable>
    <TopologyDialog v-if="topologyOf" show :server :database="topologyOf" @update:show="topologyOf = undefined" />
  </SectionCard>
</template>
