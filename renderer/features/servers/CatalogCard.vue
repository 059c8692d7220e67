<script setup lang="ts">
import { pickSavePath } from '@renderer/app/desktop';
import { revision, service } from '@renderer/app/service';
import { toast } from '@renderer/app/toasts';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FilePicker from '@renderer/components/FilePicker.vue';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { LOCAL_SERVER } from '@shared/targets';
import { NButton } from 'naive-ui';
import { ref } from 'vue';

const location = useCall('catalog/location', {});

const exporting = useAction(async (options) => {
  const file = await pickSavePath({ name: 'heddle-catalog.json' });
  if (!file) return;
  const { records } = await service.call('catalog/export', { file }, options);
  toast('success', `Saved ${formatCount(records, 'record')} in ${file}`);
});

const restores = ref(false);
const file = ref<string | null>(null);

const chooses = ref(false);
const server = ref(LOCAL_SERVER);
const switching = useAction(async () => {
  await service.call('catalog/use', { server: server.value });
  chooses.value = false;
  revision.value++;
});
</script>

<template>
  <SectionCard title="Catalog">
    <p v-if="location.data.value" class="muted">
      Tenants, plans and routes are recorded on <strong>{{ location.data.value.server }}</strong>. Losing the catalog
      loses the routes, so keep an export.
    </p>
    <div class="row">
      <NButton size="small" :loading="exporting.loading.value" @click="exporting.run()">Export</NButton>
      <NButton size="small" @click="restores = true">Restore</NButton>
      <NButton size="small" @click="chooses = true">Use another</NButton>
    </div>
    <ErrorNotice :error="location.error.value ?? exporting.error.value" />

    <JobDialog
      v-model:show="restores"
      title="Restore the catalog"
      kind="catalog-restore"
      :input="file ? { file } : undefined"
      action="Restore catalog"
      :cli="['catalog', 'restore', file ?? 'FILE']"
    >
      <FilePicker v-model="file" label="Catalog export" />
      <template #result="{ result }">
        <p>
          Restored {{ formatCount(result.tenants, 'tenant') }} and {{ formatCount(result.shardSets, 'shard set') }}. The
          catalog as it was before is in <code>{{ result.replaced }}</code>.
        </p>
      </template>
    </JobDialog>

    <ModalDialog v-model:show="chooses" title="Use the catalog on another server">
      <p>
        Operators who choose the same server share one catalog. If that server has none, an empty one is created. The
        present catalog is not touched: export and restore it to take its records along.
      </p>
      <ServerSelect v-model="server" />
      <ErrorNotice :error="switching.error.value" />
      <CliCommand :args="['catalog', 'use', server]" />
      <template #actions>
        <NButton @click="chooses = false">Cancel</NButton>
        <NButton type="primary" :loading="switching.loading.value" @click="switching.run()">Use this catalog</NButton>
      </template>
    </ModalDialog>
  </SectionCard>
</template>
