-- Opens the example, sees its finding, mends the buffer without saving, and sees the finding go.

local function wait_for_findings(count)
  local arrived = vim.wait(120000, function() return #vim.diagnostic.get(0) == count end, 20)
  assert(arrived, ("wanted %d findings: %s"):format(count, vim.inspect(vim.diagnostic.get(0))))
  return vim.diagnostic.get(0)
end

local function test()
  vim.cmd("edit login.c")
  local client = vim.lsp.start_client({ cmd = { vim.env.PATHQ, "lsp" }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, client)

  local found = wait_for_findings(1)[1]
  local line = vim.api.nvim_buf_get_lines(0, found.lnum, found.lnum + 1, true)[1]
  io.write(found.code, " at ", line:sub(found.col + 1, found.end_col), "\n")

  vim.api.nvim_buf_set_text(0, found.lnum, found.col, found.lnum, found.end_col, { "-1" })
  wait_for_findings(0)
  io.write("mended\n")
end

local passed, why = pcall(test)
if not passed then
  io.stderr:write(why, "\n")
end
vim.cmd(passed and "qall!" or "cquit!")
