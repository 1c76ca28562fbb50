using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.DotNet.Interactive;
using Microsoft.DotNet.Interactive.Commands;
using Microsoft.DotNet.Interactive.CSharp;
using Microsoft.DotNet.Interactive.Events;
using Microsoft.DotNet.Interactive.PackageManagement;

namespace NotebookRecon.Cli;

/// <summary>
/// Hosts a C# kernel. Cells arrive on standard input and messages leave on standard output, a JSON line each.
/// </summary>
internal static class KernelHost
{
    public static async Task<int> ServeAsync()
    {
        // Stored outputs should not depend on who ran the notebook.
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        using TextWriter pipe = TextWriter.Synchronized(
            new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding()) { AutoFlush = true });
        void Send(KernelMessage message) => pipe.WriteLine(KernelMessage.Prefix + JsonSerializer.Serialize(message));

        ChannelReader<string> cells = ListenForCells();
        using CompositeKernel kernel = CreateKernel();
        using IDisposable subscription = kernel.KernelEvents.Subscribe(happening =>
        {
            if (happening is DisplayEvent shown)
                Send(new KernelMessage(Describe(shown)));
        });
        await foreach (string code in cells.ReadAllAsync())
            Send(new KernelMessage(Error: await SubmitAsync(kernel, code)));
        return ExitCode.Success;
    }

    // The process ends when its input closes, even in the middle of a cell, so that it never outlives the tool.
    private static ChannelReader<string> ListenForCells()
    {
        var cells = Channel.CreateUnbounded<string>();
        TextReader input = Console.In;
        Console.SetIn(TextReader.Null);
        new Thread(() =>
        {
            while (input.ReadLine() is { } line)
                cells.Writer.TryWrite(JsonSerializer.Deserialize<string>(line)!);
            Environment.Exit(ExitCode.Success);
        })
        { IsBackground = true }.Start();
        return cells.Reader;
    }

    private static CompositeKernel CreateKernel()
    {
        CSharpKernel csharp = new CSharpKernel().UseKernelHelpers();
        csharp.UseNugetDirective((target, packages) =>
        {
            target.AddAssemblyReferences(packages.SelectMany(package => package.AssemblyPaths));
            return Task.CompletedTask;
        });
        var kernel = new CompositeKernel { DefaultKernelName = csharp.Name };
        kernel.Add(csharp, ["c#", "C#"]);
        return kernel.UseImportMagicCommand();
    }

    private static async Task<string?> SubmitAsync(Kernel kernel, string code)
    {
        KernelCommandResult result = await kernel.SendAsync(new SubmitCode(code));
        if (result.Events.OfType<CommandFailed>().FirstOrDefault() is { } failure)
        {
            return failure.Exception is null or CodeSubmissionCompilationErrorException
                ? failure.Message
                : $"{failure.Exception.GetType().Name}: {failure.Exception.Message}";
        }

        // A package may bring a script that sets it up, which VS Code's kernel would run.
        foreach (PackageAdded added in result.Events.OfType<PackageAdded>())
        {
            string script =
                Path.Combine(added.PackageReference.PackageRoot, "interactive-extensions", "dotnet", "extension.dib");
            if (File.Exists(script) && await SubmitAsync(kernel, await File.ReadAllTextAsync(script)) is { } error)
                return error;
        }

        return null;
    }

    private static Output Describe(DisplayEvent shown) => new(
        shown.FormattedValues.DistinctBy(value => value.MimeType)
            .ToDictionary(value => value.MimeType, value => value.Value),
        shown switch
        {
            StandardOutputValueProduced => "stdout",
            StandardErrorValueProduced or ErrorProduced => "stderr",
            _ => null,
        },
        shown.ValueId);
}
