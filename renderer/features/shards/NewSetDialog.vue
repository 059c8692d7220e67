<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import FormField from '@renderer/components/FormField.vue';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { NInput } from 'naive-ui';
import { computed, ref } from 'vue';
import HintFields from './HintFields.vue';
import { defaultOptions, hintFlags, hintsOf, remoteAccessOf, remoteFlags } from './options';
import { emptyDraft, readDraft } from './route-draft';
import RouteForm from './RouteForm.vue';

/** With `adopt`, the composite and its shards exist already. */
const { adopt } = defineProps<{ adopt: boolean }>();
const show = defineModel<boolean>('show', { required: true });

const name = ref('');
const server = ref(useServers().selected);
const draft = ref(emptyDraft());
const options = ref(defaultOptions());
const file = ref<string>();

const input = computed(() => {
  const { route } = readDraft(draft.value);
  const more = adopt ? hintsOf(options.value) : remoteAccessOf(options.value);
  return route && name.value.trim() ? { name: name.value.trim(), server: server.value, route, ...more } : undefined;
});

const cli = computed(() => [
  ...[
    'shards',
    adopt ? 'adopt' : 'create',
    name.value.trim(),
    '--route',
    file.value ?? 'route.json',
    '--server',
    server.value,
  ],
  ...(adopt ? hintFlags : remoteFlags)(options.value),
]);
</script>

<template>
  <JobDialog
    v-model:show="show"
    :title="adopt ? 'Adopt a composite database' : 'New shard set'"
    :kind="adopt ? 'shards-adopt' : 'shards-create'"
    :action="adopt ? 'Adopt' : 'Create shard set'"
    :width="760"
    :input
    :cli
  >
    <div class="grid">
      <FormField
        label="Name"
        :hint="
          adopt
            ? 'Its constituents must be named as the shards of the route.'
            : 'The composite database gets this name.'
        "
      >
        <NInput v-model:value="name" placeholder="orders" />
      </FormField>
      <ServerSelect v-model="server" auto />
    </div>
    <RouteForm v-model="draft" v-model:options="options" v-model:file="file" :home="adopt ? undefined : server" />
    <HintFields v-if="adopt" v-model="options" />
    <template #result="{ result }">
      <NoticeBox tone="success" :title="`${result.name} has ${formatCount(result.shards.length, 'shard')}.`">
        <p>
          <RouterLink :to="`/shards/${result.name}`">Open {{ result.name }}</RouterLink>
        </p>
      </NoticeBox>
    </template>
  </JobDialog>
</template>
