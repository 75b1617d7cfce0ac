using FirstPassage.Engine.Requests;
using FirstPassage.Files.Runs;

namespace FirstPassage.Engine.Runs;

/// <summary>One process that has its folder to itself.</summary>
internal static class SingleProcessRun
{
    public static Status Run(RunResolver resolver, RunDriver driver)
    {
        using var claim = resolver.TakeFolder();
        var folder = claim?.Folder;
        if (claim is { IsEnforced: false })
        {
            driver.Narrate($"The file system of {folder} has no locks, so see that no other process writes there.");
        }

        var isNew = folder is not null && !resolver.Continues(folder);
        var run = resolver.Open(folder, driver);
        driver.Announce(run);
        try
        {
            run.TakeOver(folder, driver.Effort);
            return driver.Finish(run);
        }
        catch (InputException) when (isNew && Directory.Exists(run.Folder) && !HasSavedWork(run.Folder))
        {
            // There is nothing to resume, and it would only stand in the way of the corrected command.
            RunFolder.Clear(run.Folder!);
            throw;
        }
    }

    private static bool HasSavedWork(string place) =>
        Checkpoint.TryRead(place)?.RunState is { Finished: true } or { Tally.TotalPaths: > 0 };
}
