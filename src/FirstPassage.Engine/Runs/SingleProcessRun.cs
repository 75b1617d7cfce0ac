using FirstPassage.Engine.Requests;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>One process that has its folder to itself.</summary>
internal static class SingleProcessRun
{
    public static Status Run(RunResolver resolver, RunDriver driver)
    {
        var folder = resolver.Folder(name => !Path.Exists(name));
        using var claim = folder is null ? null : FolderLock.Take(folder);
        var isNew = folder is not null && !(resolver.Resumes && RunFolder.HasRun(folder));
        var run = resolver.Open(folder, driver);
        driver.Announce(run);
        try
        {
            if (run.State.Parts > 0)
            {
                TakeOver(run, driver);
            }

            run.State = run.State with { Launch = "" };
            run.Advance();
            run.Save();
            return driver.Finish(run);
        }
        catch (InputException) when (isNew && (!RunFolder.HasRun(folder!) || Checkpoint.Read(folder!).RunState is { Finished: false, Tally.TotalPaths: 0 }))
        {
            // There is nothing to resume, and it would only stand in the way of the corrected command.
            RunFolder.Clear(folder!);
            throw;
        }
    }

    /// <summary>Finishes, one after another, the shards that a launch left behind.</summary>
    private static void TakeOver(Run run, RunDriver driver)
    {
        var stage = new Stage(run);
        for (var index = 0; index < stage.Parts; index++)
        {
            stage.Work(index, driver.Effort);
        }

        stage.Merge(driver.Cancellation);
    }
}
