using System.CommandLine;
using System.Text.Json;
using Psart.Coordinator;

namespace Psart.Cli;

/// <summary>psart jobs.</summary>
internal static class JobsCommand
{
    public static Command Create()
    {
        var folder = new Option<string>("--out") { Description = "The folder for the results.", HelpName = "DIR", Required = true };
        var force = new Option<bool>("--force") { Description = "Replace the run in that folder." };
        var id = new Argument<string>("ID") { Description = "As 'psart jobs list' shows it." };
        string Job(ParseResult line) => ServiceClient.Job(line.GetRequiredValue(id));
        return new Command("jobs", "Look after the jobs of a 'psart serve'.")
        {
            With(new("list", "List the jobs, the newest first."), async (client, _, stop) => Print(Table(await client.GetAsync<JobRecord[]>("jobs", stop)))),
            With(new("show", "Print a job's state as JSON.") { id }, async (client, line, stop) =>
                Print(JsonSerializer.Serialize(await client.GetAsync<JobRecord>(Job(line), stop), Json.Options).ReplaceLineEndings("\n").Split('\n'))),
            With(new("get", "Follow a job until it is over, and fetch its results.") { id, folder, force }, (client, line, stop) =>
                new RemoteRun(client, new Output(line.GetRequiredValue(folder), line.GetValue(force) ? Existing.Replace : Existing.Refuse, default), stop)
                    .AttachAsync(line.GetRequiredValue(id))),
            With(new("cancel", "Stop a job.") { id }, async (client, line, stop) =>
                Print([$"The job is {Json.Name((await client.SendAsync<JobRecord>(HttpMethod.Post, $"{Job(line)}/cancel", null, stop)).State)}."])),
            With(new("delete", "Remove a job, with its uploads and results.") { id }, async (client, line, stop) =>
            {
                (await client.SendAsync(HttpMethod.Delete, Job(line), null, stop)).Dispose();
                return Print(["The job is deleted."]);
            }),
        };
    }

    private static Command With(Command command, Func<ServiceClient, ParseResult, CancellationToken, Task<int>> action)
    {
        var server = new ServerFlags(command, required: true);
        command.SetAction(async (line, _) =>
        {
            using var interrupt = new Interrupt();
            using ServiceClient client = server.Read(line)!;
            return await action(client, line, interrupt.Token);
        });
        return command;
    }

    private static string[] Table(JobRecord[] jobs)
    {
        int width = jobs.Select(job => job.Id.Length).Append(2).Max();
        return
        [
            $"{"ID".PadRight(width)}  {"STATE",-9}  {"DONE",4}  {"SUBMITTED",-16}  NAME",
            .. jobs.Select(job => $"{job.Id.PadRight(width)}  {Json.Name(job.State),-9}  {job.Progress?.Fraction,4:0%}  {job.Submitted.ToLocalTime():yyyy-MM-dd HH:mm}  {job.Name}"),
        ];
    }

    private static int Print(string[] lines)
    {
        Array.ForEach(lines, line => Console.WriteLine(TerminalSink.Escaped(line)));
        return ExitCode.Done;
    }
}
