using FirstPassage.Files.Runs;

namespace FirstPassage.Cli.Runs;

/// <summary>One process that has its folder to itself.</summary>
internal static class Solo
{
    public static int Run(Opening opening, Host host)
    {
        var folder = opening.Folder(name => !Path.Exists(name));
        using var claim = folder is null ? null : FolderLock.Take(folder);
        var isNew = folder is not null && !(opening.Resumes && RunFolder.HasRun(folder));
        var run = opening.Open(folder, host);
        host.Announce(run);
        try
        {
            if (run.State.Parts > 0)
            {
                TakeOver(run, host);
            }

            run.State = run.State with { Launch = "" };
            run.Advance();
            run.Save();
            return host.Finish(run);
        }
        catch (InputException) when (isNew && (!RunFolder.HasRun(folder!) || Checkpoint.Read(folder!).RunState is { Finished: false, Tally.TotalPaths: 0 }))
        {
            // There is nothing to resume, and it would only stand in the way of the corrected command.
            RunFolder.Clear(folder!);
            throw;
        }
    }

    /// <summary>Finishes, one after another, the shards that a launch left behind.</summary>
    private static void TakeOver(Run run, Host host)
    {
        var stage = new Stage(run);
        for (var index = 0; index < stage.Parts; index++)
        {
            stage.Work(index, host.Effort);
        }

        stage.Merge(host.Cancellation);
    }
}
