using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Cli.Output;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;

namespace FirstPassage.Cli.Commands;

/// <summary><c>fpt run</c>: samples a first-passage density.</summary>
internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = SharedOptions.File();
        var command = new FptCommand(
            "run",
            "Sample the first-passage density",
            "fpt run well.toml",
            "fpt run well.toml --range 0.1:40 --precision 0.01 --set k=2",
            "fpt run well.toml --bias 0,1,2 --paths 2e5 --scheme euler --dt 0.001 --save-samples",
            "fpt run well-result --out again")
        {
            file,
            SharedOptions.Estimation(),
            SharedOptions.Sampling(),
            SharedOptions.Set(),
            SharedOptions.Writing(),
            SharedOptions.SaveSamples(),
            SharedOptions.Progress(),
        };
        command.SetAction(line => Run(new RunRequest(line, line.GetRequiredValue(file)), terminal));
        return command;
    }

    private static int Run(RunRequest request, Terminal terminal)
    {
        var output = new ResultOutput(terminal, request.Has("json"), !request.Has("no-plot"));
        var (folder, format) = (request.Folder(), request.Samples);
        if (folder is null && format is not null)
        {
            throw new InputException("--save-samples needs a folder, and --json writes files only where --out says. Add --out DIR.");
        }

        using var claim = folder is null ? null : ResultFolder.Claim(folder, request.Has("overwrite"));
        using var spool = format is null ? null : new SampleSpool(folder!);
        var result = request.Result(request.Placing(() => Sample(request, spool, terminal)));
        if (folder is not null)
        {
            spool?.Save(format!.Value, result);
            ResultFolder.RemoveSamples(folder, except: format);
            output.Write(folder, result);
        }

        output.Print(result, folder);
        return result.Density.ReachedPrecision ? ExitCode.Done : ExitCode.Imprecise;
    }

    private static Density Sample(RunRequest request, SampleSpool? spool, Terminal terminal)
    {
        var mode = SharedOptions.ProgressMode(request.Find("progress"));
        using var progress = new ProgressBar(terminal, mode);
        var plan = Sampler.MakePlan(request.File.Problem, request.Options, CancellationToken.None);
        if (mode == ProgressMode.Auto)
        {
            PlanText.Print(terminal, plan);
        }

        return Sampler.RunPlan(plan, spool is null ? null : spool.Add, progress);
    }
}
