<script setup lang="ts">
import { service } from '@renderer/app/service';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FormField from '@renderer/components/FormField.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import { useAction } from '@renderer/components/use-call';
import { inputError } from '@shared/errors';
import { databaseFault, isPostgresUrl } from '@shared/mapping/databases';
import type { SourceMapping } from '@shared/mapping/schema';
import { NButton, NInput } from 'naive-ui';
import { computed, ref } from 'vue';

const emit = defineEmits<{ source: [source: SourceMapping] }>();

const show = ref(false);
const [url, password, rows] = [ref(''), ref(''), ref('')];
const isValid = computed(() => isPostgresUrl(url.value.trim()));

const adding = useAction(async () => {
  const text = rows.value.trim();
  const isQuery = /^\(*(select|with|values|table)\s/i.test(text);
  const sql = { url: url.value.trim(), ...(text && (isQuery ? { query: text } : { table: text })) };
  if (databaseFault(sql)) throw inputError('invalid-input', 'The URL holds a password.', 'Move it to the field below.');
  if (password.value) await service.call('sources/set-password', { url: sql.url, password: password.value });
  emit('source', { file: [], sql });
  [show.value, password.value, rows.value] = [false, '', ''];
});
</script>

<template>
  <NButton @click="show = true">Add a database</NButton>
  <ModalDialog v-model:show="show" title="Add a PostgreSQL database" :width="560">
    <FormField label="URL" hint="For SQLite, add its file like any other.">
      <NInput v-model:value="url" placeholder="postgresql://user@host:5432/database" />
    </FormField>
    <FormField
      label="Password"
      hint="It goes to the keychain, and never into the mapping. Empty uses the saved one or ~/.pgpass."
    >
      <NInput v-model:value="password" type="password" show-password-on="click" placeholder="" />
    </FormField>
    <FormField label="Table or query" hint="Empty reads every table, and suggests the graph from their keys.">
      <NInput v-model:value="rows" type="textarea" :autosize="{ minRows: 1, maxRows: 8 }" placeholder="Every table" />
    </FormField>
    <ErrorNotice :error="adding.error.value" />
    <template #actions>
      <NButton @click="show = false">Cancel</NButton>
      <NButton type="primary" :disabled="!isValid" :loading="adding.loading.value" @click="adding.run()">Add</NButton>
    </template>
  </ModalDialog>
</template>
