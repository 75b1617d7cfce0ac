using FirstPassage.Engine.Requests;
using FirstPassage.Files.Results;

namespace FirstPassage.Engine.Reports;

/// <summary>Draws saved results.</summary>
internal static class PlotOperation
{
    /// <summary>More curves than this cannot be told apart in one legend.</summary>
    private const int MostResults = 24;

    private static readonly string[] Formats = ["png", "svg", "pdf"];

    /// <summary>The options that each choose another figure, of one result.</summary>
    private static readonly string[] Kinds = ["diagnostics", "trajectories", "exit-position"];

    public static Operation Definition => new("plot", "Draw or overlay results as PNG, SVG or PDF", Execute)
    {
        Operands = [new("DIR", "Result folders, or their result.json", IsRepeated: true)],
        Options =
        [
            new("out", "FILE", "The figure, whose ending sets the format [default: plot.png, or the next free name]"),
            new("format", "png|svg|pdf", "The format, where the figure's name has no ending"),
            new("label", "TEXT", "A name in the legend; once for each result [default: its folder]"),
            new("title", "TEXT", "The text above the plot [default: the problem's name]"),
            new("no-exact", null, "Leave out the exact curve, the Gaussian and the residuals"),
            new("diagnostics", null, "Draw one result's weights and per-bin diagnostics instead"),
            .. PathFigures.Options,
        ],
        Examples =
        [
            "well-result --out well.pdf",
            "direct biased --label direct --label \"A = 2\" --out both.svg",
            "well-result --trajectories 5 --at 30",
            "disc-result --exit-position \"2 * atan(y / (1 + x))\"",
        ],
    };

    private static Status Execute(Request request, IClient client)
    {
        var (inputs, kind) = (request.Operands, KindOf(request));
        if (inputs.Count > (kind is null ? MostResults : 1))
        {
            var limit = kind is null ? $"one plot takes at most {MostResults}" : $"{request.Spell(kind)} draws 1";
            throw new InputException(
                $"{inputs.Count} results were named, and {limit}. "
                + $"Name fewer, or combine them with {request.SpellOperation("merge")}.");
        }

        var labels = Labels(request);
        var path = Destination(request);
        var results = inputs.Select(ResultJson.Read);
        var figure = kind switch
        {
            "diagnostics" => ResultFigure.Diagnostics(results.First()),
            "trajectories" => new PathFigures(request, client).Trajectories(request.Find(kind)!),
            "exit-position" => new PathFigures(request, client).Exits(request.Find(kind)!),
            _ => ResultFigure.Of([.. labels.Zip(results)], !request.Has("no-exact"), request.Find("title")?.Text),
        };
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        ResultFigure.Save(figure, path);
        client.Note($"Wrote {path}");
        return Status.Done;
    }

    private static string? KindOf(Request request)
    {
        var kind = Kinds.FirstOrDefault(request.Has);
        if (kind is not null)
        {
            request.Exclude(kind, "choose the figure", [.. Kinds.Except([kind])]);
        }

        string[] idle = kind switch
        {
            "exit-position" => [],
            "trajectories" => ["cells", "span", "json"],
            _ => ["at", "cells", "span", "json"],
        };
        return idle.FirstOrDefault(request.Has) is not { } key ? kind : throw new InputException(
            $"{request.Spell(key)} does nothing for this figure. Leave it out, or add "
            + $"{(key == "at" ? $"{request.Spell("trajectories")} or " : "")}{request.Spell("exit-position")}.");
    }

    private static string[] Labels(Request request)
    {
        var count = request.Operands.Count;
        string[] given = [.. request.All("label").Select(label => label.Text)];
        if (given.Length == 0)
        {
            return count == 1 ? ["sampled"] : [.. request.Operands.Select(FolderName)];
        }

        return given.Length == count ? given : throw new InputException(
            $"{request.Spell("label")} is given {given.Length} times for {count} results. "
            + "Give it once for each, in order.");
    }

    private static string FolderName(string input) =>
        Path.GetFileName(input) == ResultJson.FileName && Path.GetDirectoryName(input) is [_, ..] folder
            ? folder
            : Path.TrimEndingDirectorySeparator(input);

    private static string Destination(Request request)
    {
        var (given, format) = (request.Find("out"), request.Find("format")?.Choice(Formats));
        var name = given?.Text ?? "";
        if (given is null || name.Length == 0 || Directory.Exists(name) || Path.EndsInDirectorySeparator(name))
        {
            return Enumerable.Range(1, int.MaxValue)
                .Select(number => Path.Combine(name, $"plot{(number == 1 ? "" : $"-{number}")}.{format ?? "png"}"))
                .First(path => !Path.Exists(path));
        }

        var ending = Path.GetExtension(name).TrimStart('.').ToLowerInvariant();
        if (!Formats.Contains(ending))
        {
            return format is not null
                ? $"{name}.{format}"
                : throw given.Error("does not say which format to draw. End it in .png, .svg or .pdf.");
        }

        return (format ?? ending) == ending
            ? name
            : throw given.Error($"does not end in .{format}. Leave out {request.Spell("format")}, or change the name.");
    }
}
