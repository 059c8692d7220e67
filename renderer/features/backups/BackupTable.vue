<script setup lang="ts">
import DataTable from '@renderer/components/DataTable.vue';
import { formatBytes } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Column } from '@renderer/components/table';
import type { BackupSummary } from '@shared/backups';
import type { BackupList } from '@shared/contract/backups';
import RestoreBackupDialog from './RestoreBackupDialog.vue';
import { formatMoment } from './words';

/** With `home`, the server of the one tenant whose backups these are. A row opens its restore. */
const { home } = defineProps<{ list: BackupList; home?: string }>();
const chosen = defineModel<BackupSummary>('chosen');
const FAULTS_SHOWN = 3;

const columns: Column<BackupSummary>[] = [
  ...(home ? [] : [{ key: 'tenant', title: 'Tenant' }]),
  { key: 'from', title: 'From', width: 190 },
  { key: 'until', title: 'Until', width: 190 },
  { key: 'store', title: 'Store' },
  { key: 'bytes', title: 'Size', width: 90, numeric: true },
  { key: 'drill', title: 'Notes', width: 210, sortable: false },
];
</script>

<template>
  <NoticeBox
    v-for="fault in list.faults.slice(0, FAULTS_SHOWN)"
    :key="fault.message"
    tone="error"
    :title="fault.message"
  >
    {{ fault.remedy }}
  </NoticeBox>
  <DataTable
    v-if="list.backups.length > 0"
    label="Backups"
    :rows="list.backups"
    :columns
    :max-height="home ? 220 : 420"
    @open="chosen = $event"
  >
    <template #cell-from="{ row }">{{ formatMoment(row.from) }}</template>
    <template #cell-until="{ row }">{{ formatMoment(row.until) }}</template>
    <template #cell-bytes="{ row }">{{ formatBytes(row.bytes) }}</template>
    <template #cell-drill="{ row }">
      <span class="row">
        <StateTag
          v-if="row.drill"
          :state="row.drill.restored ? 'proven' : 'drill failed'"
          :tone="row.drill.restored ? 'success' : 'error'"
        />
        <StateTag v-if="row.ended === 'gap'" state="ends at a gap" tone="warning" />
      </span>
    </template>
  </DataTable>
  <RestoreBackupDialog v-if="chosen" :backup="chosen" :home @update:show="chosen = undefined" />
</template>
