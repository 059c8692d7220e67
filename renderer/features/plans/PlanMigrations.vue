<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ChangeDialog from '@renderer/components/ChangeDialog.vue';
import FilePicker from '@renderer/components/FilePicker.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useCall } from '@renderer/components/use-call';
import { NButton } from 'naive-ui';
import { ref } from 'vue';

const { name } = defineProps<{ name: string }>();

const carried = useCall('plans/migrations', () => ({ name }));
const [changing, folder] = [ref(false), ref<string | null>(null)];
</script>

<template>
  <SectionCard
    title="Migrations"
    description="A new tenant gets them after the scripts. A rollout to the whole plan sets them."
  >
    <template #actions><NButton size="small" @click="changing = true">Change migrations</NButton></template>
    <CallResult v-slot="{ data }" :call="carried">
      <p :class="data.files.length > 0 ? 'mono' : 'muted'">{{ data.files.join(', ') || 'None' }}</p>
    </CallResult>
    <ChangeDialog
      v-if="changing"
      title="Migrations for new tenants"
      call="plans/set-migrations"
      :action="folder ? 'Use these' : 'Use none'"
      :input="{ name, folder: folder ?? undefined }"
      :cli="['plan', 'migrations', name, folder ?? '--none']"
      @close="[changing, folder] = [false, null]"
    >
      <FilePicker
        v-model="folder"
        label="Folder"
        folder
        hint="Its files are copied into the catalog. No present tenant is touched."
      />
    </ChangeDialog>
  </SectionCard>
</template>
