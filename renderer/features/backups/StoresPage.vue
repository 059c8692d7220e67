<script setup lang="ts">
import { Archive, Plus } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import type { BackupStore } from '@shared/backups';
import { NButton } from 'naive-ui';
import { ref } from 'vue';
import AddStoreDialog from './AddStoreDialog.vue';
import BackupTable from './BackupTable.vue';
import RecoveryOutcome from './RecoveryOutcome.vue';
import { formatMoment } from './words';

const stores = useCall('stores/list', {});
const listed = useCall('backups/list', {});
const adding = ref(false);
const asked = ref<{ action: 'catalog' | 'recover' | 'remove'; store: string }>();

function facts({
  name,
  url,
  recipients,
  readOnly,
  plans,
}: BackupStore & { plans: string[] }): Record<string, string | undefined> {
  const catalog = listed.data.value?.catalogs.find(({ store }) => store === name);
  return {
    Place: url,
    Encrypted: readOnly
      ? 'Yes. It has no recipients here, so it is only read'
      : recipients.length > 0
        ? `To ${formatCount(recipients.length, 'key')}`
        : 'No',
    Plans: plans.join(', ') || 'None',
    Catalog: listed.data.value && (catalog ? `Backed up on ${formatMoment(catalog.from)}` : 'Not backed up'),
  };
}
</script>

<template>
  <PageFrame
    title="Backup stores"
    description="The folders and S3 buckets that backups go to."
    :back="{ title: 'Plans', to: '/plans' }"
  >
    <template #actions>
      <NButton type="primary" @click="adding = true">
        <template #icon><Plus /></template>
        Add a store
      </NButton>
    </template>
    <CallResult v-slot="{ data }" :call="stores">
      <EmptyState
        v-if="data.stores.length === 0"
        :icon="Archive"
        title="No stores yet"
        description="Add one, and name it in a plan's backup policy. To recover a fleet, add the store that has its backups."
      />
      <template v-else>
        <SectionCard v-for="store in data.stores" :key="store.name" :title="store.name">
          <template #actions>
            <NButton :disabled="store.readOnly" @click="asked = { action: 'catalog', store: store.name }"
              >Back up the catalog</NButton
            >
            <NButton @click="asked = { action: 'recover', store: store.name }">Recover the fleet</NButton>
            <NButton :aria-label="`Remove ${store.name}`" @click="asked = { action: 'remove', store: store.name }"
              >Remove</NButton
            >
          </template>
          <FactList :facts="facts(store)" />
        </SectionCard>
        <SectionCard title="Backups" description="Dropped tenants are here too. Open a row to restore it.">
          <CallResult v-slot="{ data: list }" :call="listed">
            <BackupTable :list />
            <p v-if="list.backups.length === 0" class="muted">No tenant has been backed up yet.</p>
          </CallResult>
        </SectionCard>
        <CliCommand :args="['backup', 'list']" />
      </template>
    </CallResult>

    <AddStoreDialog v-if="adding" @close="adding = false" />
    <JobDialog
      v-if="asked?.action === 'catalog'"
      show
      title="Back up the catalog"
      kind="backup-catalog"
      action="Back up"
      :input="{ store: asked.store }"
      :cli="['backup', 'catalog', '--store', asked.store]"
      @update:show="asked = undefined"
    />
    <JobDialog
      v-else-if="asked?.action === 'recover'"
      show
      title="Recover the fleet"
      kind="backup-recover"
      action="Recover"
      :input="{ store: asked.store }"
      :cli="['backup', 'recover', '--store', asked.store]"
      @update:show="asked = undefined"
    >
      <p>This brings back the catalog, and then every tenant whose databases are gone.</p>
      <template #result="{ result }"><RecoveryOutcome :result /></template>
    </JobDialog>
    <ChangeDialog
      v-else-if="asked"
      title="Remove the store"
      call="stores/remove"
      action="Remove store"
      :input="{ name: asked.store }"
      :cli="['store', 'remove', asked.store]"
      danger
      @close="asked = undefined"
    >
      <p>Heddle forgets store {{ asked.store }}. The backups in it stay where they are.</p>
    </ChangeDialog>
  </PageFrame>
</template>
